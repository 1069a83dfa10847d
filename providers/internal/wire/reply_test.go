package wire

import (
	"net/http"
	"strings"
	"testing"

	"vault-plugin-secrets-oauth/providers/internal/transport"
)

func TestChallengeParam(t *testing.T) {
	for headers, want := range map[string]string{
		`Bearer scope="a b"`:                                   "a b",
		`Bearer realm="x, scope=wrong", SCOPE = "a"`:           "a",
		`Bearer realm="say \"scope=wrong\"", scope="a\"b"`:     `a"b`,
		`Negotiate abc==, DPoP algs="ES256", Bearer scope=a`:   "a",
		"Basic realm=\"x\"\nBearer scope=https://a.test/b?c=d": "https://a.test/b?c=d",
		`Bearer other_scope="wrong"`:                           "",
		`Bearer scope="unfinished`:                             "",
		``:                                                     "",
	} {
		r := Reply{Response: &transport.Response{Header: http.Header{"Www-Authenticate": strings.Split(headers, "\n")}}}
		if got := r.ChallengeParam("scope"); got != want {
			t.Errorf("%s gave %q, want %q", headers, got, want)
		}
	}
}

func TestByteOrderMarkDoesNotMakeJSONAGatewaysPage(t *testing.T) {
	for body, want := range map[string]bool{`["no access"]`: false, `"no access"`: false, "Forbidden": true, "<h1>Forbidden": true} {
		r := Reply{Response: &transport.Response{Status: http.StatusForbidden, Body: []byte("\ufeff" + body)}}
		if got := r.IsForeign(); got != want {
			t.Errorf("%s is foreign: %t, want %t", body, got, want)
		}
	}
}
