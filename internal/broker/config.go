package broker

import (
	"context"

	"vault-plugin-secrets-oauth/internal/client"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/revoke"
	"vault-plugin-secrets-oauth/internal/store"
)

// Config returns the named config, or nil.
func (b *Broker) Config(ctx context.Context, name string) (*client.Client, error) {
	return b.clients.Get(ctx, name)
}

// ConfigNames lists the configs.
func (b *Broker) ConfigNames(ctx context.Context) ([]string, error) {
	return b.store.Configs.List(ctx, "")
}

// WriteConfig creates or changes a config, and returns warnings. Whatever its last
// revision held up is tried again.
func (b *Broker) WriteConfig(ctx context.Context, name string, edit client.Edit[store.Config], rediscover bool) ([]string, error) {
	warnings, err := b.clients.Write(ctx, name, edit, rediscover)
	if err != nil {
		return nil, err
	}
	for _, r := range b.roles.Loaded() {
		if record := r.Record(); record != nil && record.Settings.Config == name {
			b.schedule(r)
		}
	}
	b.queue.Retry(b.queue.Where(func(r *revoke.Revocation) bool { return r.Token.Config == name })...)
	return warnings, nil
}

// DeleteConfig removes a config that no role uses, and returns warnings.
func (b *Broker) DeleteConfig(ctx context.Context, name string) ([]string, error) {
	c, err := b.clients.Get(ctx, name)
	if c == nil {
		return nil, err
	}
	done, err := c.Reserve()
	if err != nil {
		return nil, err
	}
	defer done()
	names, err := b.roleNames(ctx, "")
	if err != nil {
		return nil, err
	}
	for _, role := range names {
		record, err := b.record(ctx, role)
		if err != nil {
			return nil, err
		}
		if record != nil && record.Settings.Config == name {
			return nil, lifecycle.Refusal("it is still used by role %q; delete its roles, or move them to another config, first", role)
		}
	}
	warnings, err := b.clients.Delete(ctx, name)
	if err != nil {
		return nil, err
	}
	b.telemetry.Forget(name)
	return warnings, nil
}
