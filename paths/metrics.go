package paths

import (
	"bytes"
	"context"
	"net/http"

	"github.com/hashicorp/vault/sdk/framework"
	"github.com/hashicorp/vault/sdk/logical"
	"github.com/prometheus/common/expfmt"

	"vault-plugin-secrets-oauth/internal/field"
)

func (a *API) metricsPaths() []*framework.Path {
	return []*framework.Path{{
		Pattern:      "metrics",
		Operations:   operations(operation{logical.ReadOperation, "read", "metrics", "Read the mount's metrics.", a.readMetrics, field.Table{}}),
		HelpSynopsis: "Metrics in Prometheus's text format.",
		HelpDescription: `Scrape it with a Vault token as the bearer token, or read it with -format=raw.
Counters start from zero when the plugin does.`,
	}}
}

func (a *API) readMetrics(context.Context, *logical.Request, *framework.FieldData) (*logical.Response, error) {
	families, err := a.broker.Metrics().Gather()
	if err != nil {
		return nil, err
	}
	var body bytes.Buffer
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(&body, family); err != nil {
			return nil, err
		}
	}
	// Vault wants a body, and a mount with no config has no series.
	body.WriteString("\n")
	return raw(http.StatusOK, string(expfmt.NewFormat(expfmt.TypeTextPlain)), body.Bytes()), nil
}
