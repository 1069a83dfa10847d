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
		// Disabling must not wait for discovery, so a draft is made with no lock, and again if it loses a race.
		config, pc, err := r.draft(ctx, old, edit, rediscover)
		if err != nil {
			return nil, err
		}
		if warnings, err := r.commit(ctx, name, old, config, pc); !errors.Is(err, errChanged) {
			return warnings, err
		}
	}
}

// commit registers a draft's client if need be, and puts it in use, if old is still the latest.
func (r *Registry) commit(ctx context.Context, name string, old *Client, config store.Config, pc *providers.Client) (warnings []string, err error) {
	err = r.locked(ctx, name, func(latest *Client) (err error) {
		if latest != old {
			return errChanged
		}
		registers := config.Client.AwaitsRegistration()
		if registers {
			if pc, err = r.register(ctx, old, &config, pc); err != nil {
				return err
			}
		}
		// A caller who hangs up must not leave memory, storage and the provider apart.
		ctx := context.WithoutCancel(ctx)
		if err = r.store.Configs.Set(ctx, name, &config); err == nil {
			warnings = writeWarnings(old, r.install(name, config, pc))
		} else if registers {
			err = pc.Abandon(ctx, err)
		}
		return err
	})
	return warnings, err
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
	if c.inUse.TryRLock() {
		if latest := r.Cached(c.Name); latest != nil && latest.inUse == c.inUse {
			return c.inUse.RUnlock, nil
		}
		c.inUse.RUnlock()
	}
	return nil, errChanged
}

// Reserve keeps roles from being written on the config until done is called.
func (c *Client) Reserve() (done func(), err error) {
	if !c.inUse.TryLock() {
		return nil, lifecycle.Passing("a role that uses it is being written; try again")
	}
	return c.inUse.Unlock, nil
}

// Delete removes a config, after the client that it registered, and returns warnings.
func (r *Registry) Delete(ctx context.Context, name string) (warnings []string, err error) {
	err = r.locked(ctx, name, func(c *Client) (err error) {
		if warnings, err = r.unregister(ctx, c); err != nil {
			return err
		}
		if err := r.store.Configs.Delete(context.WithoutCancel(ctx), name); err != nil {
			return err
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.clients, name)
		return nil
	})
	return warnings, err
}
