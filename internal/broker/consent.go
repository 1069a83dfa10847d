package broker

import (
	"context"

	"vault-plugin-secrets-oauth/internal/consent"
	"vault-plugin-secrets-oauth/internal/grant"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/role"
	"vault-plugin-secrets-oauth/providers"
)

// Authorize starts a role's consent, in place of any that is under way.
func (b *Broker) Authorize(ctx context.Context, name string) (auth consent.Authorization, err error) {
	err = b.withGrant(ctx, name, role.Alone, lifecycle.Operator, func(ctx context.Context, g *grant.Grant) (err error) {
		auth, err = consent.Start(ctx, g)
		return err
	})
	return auth, err
}

// Complete redeems the code that a browser came back with, and returns warnings.
func (b *Broker) Complete(ctx context.Context, name string, cb providers.Callback) (warnings []string, err error) {
	err = b.roles.With(ctx, name, func(r *role.Role) error {
		// Anyone can call this, so a stranger is turned away before queueing for the role.
		if err := consent.CheckState(r.Record(), cb.State); err != nil {
			return err
		}
		return b.withGrant(ctx, name, role.Alone, lifecycle.Operator, func(ctx context.Context, g *grant.Grant) (err error) {
			warnings, err = consent.Complete(ctx, g, cb)
			return err
		})
	})
	return warnings, err
}
