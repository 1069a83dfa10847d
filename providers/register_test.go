package providers

import (
	"net/http"
	"testing"
)

func TestOutageAtARegistrationIsWhatItIsAtTheTokenEndpoint(t *testing.T) {
	cfg := standardConfig(Dialect{})
	cfg.Registration = Registration{ClientID: "id", URL: "https://idp.test/clients/id", AccessToken: "its token"}
	for status, want := range map[int]Kind{
		http.StatusRequestTimeout: Unavailable, http.StatusTooManyRequests: Unavailable, http.StatusBadGateway: Unavailable, http.StatusForbidden: Rejected,
	} {
		_, err := mustClient(t, cfg, &canned{status: status, body: "{}"}).Unregister(t.Context())
		if e := AsError(err); e == nil || e.Kind != want {
			t.Errorf("%d gave %#v, want %s", status, err, want)
		}
	}
}
