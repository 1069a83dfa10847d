package wire

import (
	"bytes"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"vault-plugin-secrets-oauth/providers/internal/transport"
)

// MaxRetryAfter keeps one mistaken header from stopping a client for days.
const MaxRetryAfter = time.Hour

// Reply is what a provider answered.
type Reply struct {
	*transport.Response
	Host   string
	SentAt time.Time
	// Fields is nil unless the body was a JSON object, a form, or XML that was expected.
	Fields Object
}

// content is the body without what servers put around it.
func (r *Reply) content() []byte { return bytes.TrimSpace(bytes.TrimPrefix(r.Body, []byte("\ufeff"))) }

// IsForeign reports whether the body looks like the page of a gateway or a proxy.
// Providers do use plain text, but to say "OK" or to turn down credentials.
func (r *Reply) IsForeign() bool {
	text := r.content()
	switch {
	case r.Fields != nil, len(text) == 0, json.Valid(text):
		return false
	case bytes.Contains(text, []byte("</")), bytes.HasPrefix(text, []byte("<")):
		return true
	}
	return r.Status/100 != 2 && r.Status != http.StatusBadRequest && r.Status != http.StatusUnauthorized
}

// DescribeBody names a body that has no fields.
func (r *Reply) DescribeBody() string {
	if len(r.Body) == 0 {
		return "an empty body"
	}
	return "a page that is neither JSON nor a form (from a gateway?)"
}

// RetryAfter reads either form of the header, or returns zero.
func RetryAfter(header string) time.Duration {
	seconds, err := strconv.ParseFloat(header, 64)
	if at, dateErr := http.ParseTime(header); dateErr == nil {
		seconds, err = time.Until(at).Seconds(), nil
	}
	if err != nil || !(seconds > 0) {
		return 0
	}
	return time.Duration(min(seconds, MaxRetryAfter.Seconds()) * float64(time.Second))
}

var (
	// authParam is RFC 9110's, but takes any bare value, since servers leave URLs unquoted.
	authParam  = regexp.MustCompile(`([\w-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,"=][^\s,"]*))`)
	quotedPair = regexp.MustCompile(`\\(.)`)
)

// ChallengeParam returns a parameter of WWW-Authenticate, from the first challenge that has it.
func (r *Reply) ChallengeParam(name string) string {
	for _, header := range r.Header.Values("WWW-Authenticate") {
		for _, param := range authParam.FindAllStringSubmatch(header, -1) {
			if strings.EqualFold(param[1], name) {
				return quotedPair.ReplaceAllString(param[2], "$1") + param[3]
			}
		}
	}
	return ""
}
