// Package client keeps a mount's configs ready for use.
//
// A Client is one revision of a config and never changes; a write replaces it in
// the Registry. Whoever holds one therefore sees endpoints, secrets and
// fingerprints that belong together.
package client

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"sync"

	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/store"
	"vault-plugin-secrets-oauth/internal/throttle"
	"vault-plugin-secrets-oauth/providers"
)

// Client is one revision of a config.
type Client struct {
	*providers.Client
	Name     string
	Config   store.Config
	Terms    *lifecycle.Config
	Throttle *throttle.Throttle
	// inUse is shared by all revisions, and read-locked while a role is being written.
	inUse *sync.RWMutex
}

// Registry is a write-through copy of the stored configs.
type Registry struct {
	store     *store.Store
	transport http.RoundTripper
	// Readers wait only for loading, since writing is held across calls to a provider.
	loading, writing nameLocks

	mu      sync.RWMutex
	clients map[string]*Client
}

// NewRegistry returns an empty Registry. transport, if set, replaces the network.
func NewRegistry(s *store.Store, transport http.RoundTripper) *Registry {
	return &Registry{store: s, transport: transport, clients: map[string]*Client{}}
}

// Cached returns the named client if it is in memory.
func (r *Registry) Cached(name string) *Client {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.clients[name]
}

// All returns the clients that are in memory, by name.
func (r *Registry) All() map[string]*Client {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return maps.Clone(r.clients)
}

// Clear forgets every client, so that each is read from storage again.
func (r *Registry) Clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.clients)
}

// Get returns the named config's client, or nil if there is none.
func (r *Registry) Get(ctx context.Context, name string) (*Client, error) {
	if c := r.Cached(name); c != nil {
		return c, nil
	}
	return r.load(ctx, name)
}

// locked has the writes and the deletion of one config take turns. fn may call that
// config's provider, which holds up no other config and no reader.
func (r *Registry) locked(ctx context.Context, name string, fn func(latest *Client) error) error {
	unlock, err := r.writing.lock(ctx, name)
	if err != nil {
		return err
	}
	defer unlock()
	// Unlike Get, this waits out a load in flight, which could otherwise undo fn's change.
	latest, err := r.load(ctx, name)
	if err != nil {
		return err
	}
	return fn(latest)
}

func (r *Registry) load(ctx context.Context, name string) (*Client, error) {
	unlock, err := r.loading.lock(ctx, name)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if c := r.Cached(name); c != nil {
		return c, nil
	}
	config, err := r.store.Configs.Get(ctx, name)
	if config == nil {
		return nil, err
	}
	pc, err := providers.New(config.Client, r.transport)
	if err != nil {
		return nil, fmt.Errorf("the stored config %q %w: %w; upgrade the plugin", name, store.ErrUnreadable, err)
	}
	return r.install(name, *config, pc), nil
}

// install puts a revision in use.
func (r *Registry) install(name string, config store.Config, pc *providers.Client) *Client {
	r.mu.Lock()
	defer r.mu.Unlock()
	previous := cmp.Or(r.clients[name], &Client{inUse: &sync.RWMutex{}})
	c := &Client{
		Client: pc, Name: name, Config: config, inUse: previous.inUse,
		Throttle: throttle.New(name, cmp.Or(config.RateLimit, pc.Provider().RateLimit()), previous.Throttle),
		Terms: &lifecycle.Config{
			Name: name, Revision: config.Revision, Disabled: config.Disabled, Binding: pc.Binding(), AllowedRoles: config.AllowedRoles, ExpiresAt: config.ClientExpiresAt,
			Revocation: pc.Revocation(), RevokeSparesRefresh: pc.RevokeSparesRefresh(),
			RefreshEndsToken: pc.RefreshEndsToken(), RefreshSparesToken: pc.RefreshSparesToken(),
			RefreshLifetime: pc.RefreshLifetime(), TokensEndWithClient: pc.TokensEndWithClient(), DPoP: pc.DPoP(),
		},
	}
	r.clients[name] = c
	return c
}

// Issuer returns the client that can take a token back to where it came from, and
// nowhere else. If its config is still that client, the latest secret is used.
func (r *Registry) Issuer(ctx context.Context, t *store.Token) (*providers.Client, error) {
	issuer, err := providers.New(*t.Client, r.transport)
	if err != nil {
		return nil, err
	}
	latest, _ := r.Get(ctx, t.Config) // The token's own copy will do.
	if latest != nil && latest.Binding().Destination == issuer.Binding().Destination && latest.Config.Client.ClientID == t.Client.ClientID {
		return latest.Client, nil
	}
	return issuer, nil
}

// nameLocks has a channel for each name that is locked, which unlocking closes.
type nameLocks struct{ held sync.Map }

func (l *nameLocks) lock(ctx context.Context, name string) (unlock func(), err error) {
	mine := make(chan struct{})
	for {
		other, taken := l.held.LoadOrStore(name, mine)
		if !taken {
			return func() { l.held.Delete(name); close(mine) }, nil
		}
		select {
		case <-other.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
