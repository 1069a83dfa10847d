package paths

import (
	"cmp"
	"context"
	"time"

	"github.com/hashicorp/vault/sdk/framework"

	"vault-plugin-secrets-oauth/internal/client"
	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/providers"
)

// effectiveField is filled in by a read, since a config or role alone cannot tell its defaults.
var effectiveField = field.Shown("effective", framework.TypeMap, "The values in force, defaults included, in the fields' own units. "+
	"It leaves out sealed fields, certificates and fields with no fixed value. Ignored in a write.", nil)

// effectiveRole returns a role with the values that are in force.
func (a *API) effectiveRole(ctx context.Context, name string, r role) (*role, error) {
	status, err := a.broker.Status(ctx, name)
	if status == nil {
		return &r, err
	}
	if r.GenerateLease {
		r.TTL = min(cmp.Or(r.TTL, a.system.DefaultLeaseTTL()), a.system.MaxLeaseTTL())
	}
	if !r.GenerateLease || status.Revocation != providers.RevokesAccessToken {
		r.RevokeOnLeaseEnd = new(false)
	}
	r.KeepAlive, r.RefreshBefore = status.KeepAlive, cmp.Or(status.RefreshBefore.Round(time.Second), r.RefreshBefore)
	return &r, nil
}

// effectiveConfig returns a config with the values that are in force.
func effectiveConfig(stored *client.Client) *config {
	c, p := stored.Config, stored.Provider()
	c.Client = p.Effective(c.Client)
	c.Client.Endpoints = *stored.Endpoints()
	c.Client.IssuerURL = cmp.Or(c.Client.IssuerURL, c.Client.Discovery.Issuer)
	c.RateLimit = cmp.Or(c.RateLimit, p.RateLimit())
	return &c
}
