package providers

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
)

func TestEndpointsOwnQueryIsPushedWhole(t *testing.T) {
	cfg, server := standardConfig(Dialect{}), &canned{status: http.StatusCreated, body: `{"request_uri":"urn:x","expires_in":60}`}
	cfg.Endpoints.Authorize, cfg.Endpoints.PAR = "https://idp.test/authorize?resource=a&resource=b&p=c", "https://idp.test/par"
	_, _, err := mustClient(t, cfg, server).PushAuthorization(t.Context(), Login{}, "the-state", "the-verifier")
	pushed, _ := url.ParseQuery(server.sent)
	if err != nil || !slices.Equal(pushed["resource"], []string{"a", "b"}) || !slices.Equal(pushed["p"], []string{"c"}) {
		t.Errorf("pushed %v, with %v", pushed, err)
	}
}
