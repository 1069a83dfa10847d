package client

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"vault-plugin-secrets-oauth/internal/background"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/store"
	"vault-plugin-secrets-oauth/providers"
)

// Edit is an operator's write.
type Edit[T any] struct {
	// Apply changes a copy of what is stored. It replaces maps and slices rather
	// than changing them, and may run more than once.
	Apply func(*T) error
	// Given names the fields that the operator supplied.
	Given []string
}

// NotGiven returns those of the sealed fields that were not entered again.
func (e Edit[T]) NotGiven(sealed []string) string {
	return strings.Join(slices.DeleteFunc(sealed, func(field string) bool { return slices.Contains(e.Given, field) }), ", ")
}

var errChanged = lifecycle.Passing("the config was changed by another request; try again")

// Write creates or changes a config, and returns warnings. rediscover reads the
// issuer's metadata again even though issuer_url is as it was.
func (r *Registry) Write(ctx context.Context, name string, edit Edit[store.Config], rediscover bool) ([]string, error) {
	for {
		old, err := r.Get(ctx, name)
		if err != nil {
			return nil, err
		}
		// Discovery is slow, so the draft is made with no lock, and again if it loses a race.
		config, pc, err := r.draft(ctx, old, edit, rediscover)
		if err != nil {
			return nil, err
		}
		c, err := r.commit(ctx, name, old, config, pc)
		if err == nil {
			return writeWarnings(old, c), nil
		}
		if !errors.Is(err, errChanged) {
			return nil, err
		}
	}
}

func (r *Registry) draft(ctx context.Context, old *Client, edit Edit[store.Config], rediscover bool) (config store.Config, pc *providers.Client, err error) {
	config.AllowedRoles = []string{"*"}
	if old != nil {
		config = old.Config
	}
	was, c := config.Client, &config.Client
	if err := edit.Apply(&config); err != nil {
		return config, nil, err
	}
	config.Revision++

	if err := keepRegistration(&was, c); err != nil {
		return config, nil, err
	}
	if err := r.discover(ctx, &was, c, rediscover || c.AwaitsRegistration()); err != nil {
		return config, nil, err
	}
	if err := c.MakeDPoPKey(); err != nil {
		return config, nil, err
	}
	if pc, err = providers.New(*c, r.transport); err != nil || old == nil {
		return config, pc, err
	}
	moved := old.Binding().Destination != pc.Binding().Destination
	if missing := edit.NotGiven(c.SealedFields()); moved && missing != "" {
		err = lifecycle.Refusal("this write changes where its secrets go (the endpoints, ca_cert, the client secret's name in field_names, "+
			"or self_signed_jwt in grants); give %s again in the same write", missing)
	}
	return config, pc, cmp.Or(checkRegistration(old, c, moved, edit), err)
}

// commit puts a draft in use, if old is still the latest.
func (r *Registry) commit(ctx context.Context, name string, old *Client, config store.Config, pc *providers.Client) (*Client, error) {
	unlock, err := r.lock(ctx, name)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if config.Client.AwaitsRegistration() {
		return r.register(ctx, name, old, config, pc)
	}
	return r.swap(ctx, name, old, config, pc)
}

// swap stores a revision, if old is still the latest.
func (r *Registry) swap(ctx context.Context, name string, old *Client, config store.Config, pc *providers.Client) (*Client, error) {
	if err := r.storing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.storing.Release(1)
	if r.Cached(name) != old {
		return nil, errChanged
	}
	// A caller who hangs up must not leave memory and storage apart.
	if err := r.store.Configs.Set(context.WithoutCancel(ctx), name, &config); err != nil {
		return nil, err
	}
	return r.install(name, config, pc), nil
}

func writeWarnings(old, c *Client) []string {
	warnings := c.Terms.LapseWarnings(background.Now())
	if old != nil && old.Binding().Login != c.Binding().Login {
		warnings = append(warnings, "the endpoints, ca_cert or token paths changed: roles with a password, params or a refresh token "+
			"need them entered again, or to be authorized again; changing this back restores them")
	}
	if c.Provider().Revocation != providers.RevokesNothing && c.Revocation() == providers.RevokesNothing {
		warnings = append(warnings, "with no revoke_url, a token stays valid at the provider after its leases end")
	}
	return slices.Concat(warnings, discoveryWarnings(old, c), registrationWarnings(old, c))
}

// Use keeps a config from being deleted until done is called.
func (r *Registry) Use(c *Client) (done func(), err error) {
	if !c.inUse.TryRLock() {
		return nil, errChanged
	}
	if latest := r.Cached(c.Name); latest == nil || latest.inUse != c.inUse {
		c.inUse.RUnlock()
		return nil, errChanged
	}
	return c.inUse.RUnlock, nil
}

// Reserve keeps roles from being written on a config until done is called.
func (c *Client) Reserve() (done func(), err error) {
	if !c.inUse.TryLock() {
		return nil, lifecycle.Passing("a role that uses it is being written; try again")
	}
	return c.inUse.Unlock, nil
}

// Delete removes a config, after the client that it registered, and returns warnings.
func (r *Registry) Delete(ctx context.Context, name string) (warnings []string, err error) {
	unlock, err := r.lock(ctx, name)
	if err != nil {
		return nil, err
	}
	defer unlock()
	c, err := r.Get(ctx, name)
	if err == nil {
		warnings, err = r.unregister(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	return warnings, r.remove(ctx, name)
}

func (r *Registry) remove(ctx context.Context, name string) error {
	if err := r.storing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.storing.Release(1)
	if err := r.store.Configs.Delete(context.WithoutCancel(ctx), name); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.clients, name)
	return nil
}

// lock has the writes and the deletion of one config take turns. It may be held across
// a call to that config's provider, which holds up no other config and no reader.
func (r *Registry) lock(ctx context.Context, name string) (unlock func(), err error) {
	mine := make(chan struct{})
	for {
		held, taken := r.locks.LoadOrStore(name, mine)
		if !taken {
			return func() { r.locks.Delete(name); close(mine) }, nil
		}
		select {
		case <-held.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
