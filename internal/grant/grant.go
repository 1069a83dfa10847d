// Package grant carries one grant through to storage.
//
// A Grant works on its own copy of the role. It refreshes or logs in as lifecycle
// has decided, writes to storage before each request, and folds each answer into
// the copy. Only the outcome, good or bad, reaches the role that readers see.
package grant

import (
	"context"

	"vault-plugin-secrets-oauth/internal/background"
	"vault-plugin-secrets-oauth/internal/client"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/role"
	"vault-plugin-secrets-oauth/internal/store"
	"vault-plugin-secrets-oauth/internal/telemetry"
	"vault-plugin-secrets-oauth/internal/throttle"
	"vault-plugin-secrets-oauth/providers"
)

// Grant is one go at getting a role a token.
type Grant struct {
	Store     *store.Store
	Group     *background.Group
	Telemetry *telemetry.Telemetry

	Role   role.Operation
	Client *client.Client
	// Copy is the role, kept up with what the provider does.
	Copy lifecycle.Role
	By   lifecycle.Caller
	// Next is what lifecycle has decided for that caller.
	Next lifecycle.Decision
	// Subject is the access token that a token exchange presents.
	Subject string

	// Callback has the values to keep from a browser's callback.
	Callback map[string]string
	// Own gets a token for one reader of an exclusive role, and pins it.
	Own bool

	// change is set while Copy is an operator's write that is not stored yet.
	change *lifecycle.Change
}

// Run gets a token and stores the outcome. It is not for a grant that must wait.
func (g *Grant) Run(ctx context.Context) (*store.Token, error) {
	got, err := g.obtain(ctx)
	if err != nil {
		return nil, g.fail(ctx, err)
	}
	return g.Install(ctx, got)
}

// obtain refreshes if it can, and logs in if it must.
func (g *Grant) obtain(ctx context.Context) (*providers.Token, error) {
	switch g.Next.Action {
	case lifecycle.Refuse:
		return nil, g.Next.Err
	case lifecycle.Refresh:
		got, err := g.refresh(ctx)
		if !g.Copy.LogsInAfter(background.Now(), g.By, err) {
			return got, err
		}
	}
	g.Copy.State.Session = store.Session{}
	return g.LogIn(ctx, providers.Request{Code: g.Subject})
}

func (g *Grant) refresh(ctx context.Context) (*providers.Token, error) {
	req, inFlight := g.Copy.BeforeRefresh()
	got, err := g.request(ctx, telemetry.Refresh, req, inFlight)
	if g.Copy.State.Session, err = g.Copy.AfterRefresh(background.Now(), got, err); err != nil {
		return nil, err
	}
	return got, g.check(got)
}

// LogIn makes a grant that starts a new session. Install or Record must follow.
func (g *Grant) LogIn(ctx context.Context, req providers.Request) (*providers.Token, error) {
	got, err := g.request(ctx, telemetry.Grant, req, g.Copy.State.Session)
	if err != nil {
		return nil, err
	}
	g.Copy.State.Session = g.Copy.AfterLogin(got, g.Callback)
	return got, g.check(got)
}

// request is the one place that asks a provider for a token.
func (g *Grant) request(ctx context.Context, op telemetry.Operation, req providers.Request, inFlight store.Session) (got *providers.Token, err error) {
	admit := func() error {
		if err := g.Client.Throttle.Admit(g.Group.Running, g.By); err != nil {
			return err
		}
		g.Copy.State.Usage = g.Copy.State.Usage.Plus(background.Now())
		g.Role.CountRequest()
		return nil
	}
	if err := admit(); err != nil {
		return nil, err
	}
	if err := g.mark(ctx, inFlight); err != nil {
		return nil, err
	}
	req.Login, req.BeforeFallback = g.Copy.Settings.ProviderLogin(), admit
	err = g.Telemetry.Call(op, g.Role.Name, g.Client.Name, func() (err error) {
		got, err = g.Client.Token(ctx, req)
		return err
	})
	g.Client.Throttle.Observe(err)
	if err == nil && got.UsedFallback {
		g.Telemetry.Log.Warn("only the fallback client secret was accepted", "role", g.Role.Name, "config", g.Client.Name)
	}
	return got, err
}

// mark writes to storage before a request. That stops a standby from spending a
// single-use token, and after a crash shows that one was in flight.
func (g *Grant) mark(ctx context.Context, inFlight store.Session) error {
	record := g.Copy.Role
	switch {
	case g.Own && g.Copy.SideBySide():
		return nil // It spends nothing, and this node has stored a grant before.
	case g.change != nil && !g.change.KeptSession:
		return g.Store.Probe(ctx)
	case g.change != nil:
		record = *g.Role.Record()
	}
	record.State.Session = inFlight
	return g.Role.Write(ctx, &record)
}

// check refuses a token that could not be leased.
func (g *Grant) check(got *providers.Token) error {
	switch known, revoking := g.Role.Tokens.Lookup(got.AccessToken); {
	case (known != nil || revoking) && g.Copy.Settings.Exclusive:
		return &providers.Error{Kind: providers.Rejected, Reason: "the provider returned the same token again", Hint: "it cannot serve token_mode=exclusive"}
	case revoking:
		return &providers.Error{Kind: providers.Unavailable, Reason: "the provider returned a token that is being revoked"}
	case known != nil && !got.ExpiryAssumed:
		// Some providers state the whole life again for a token that they hand back.
		got.ExpiresAt = lifecycle.Sooner(got.ExpiresAt, known.DeadAt)
		if lifecycle.CheckToken(background.Now(), got) != nil {
			return &providers.Error{Kind: providers.Unavailable, Reason: "the provider returned the same token again, and it is about to expire"}
		}
	}
	return lifecycle.CheckToken(background.Now(), got)
}

// Install stores the role and its new token, and then lets readers have it.
func (g *Grant) Install(ctx context.Context, got *providers.Token) (*store.Token, error) {
	t, state := g.Copy.AfterToken(got, &g.Client.Config.Client)
	t.ID = store.NewID()
	// As two records of one token, revoking the older would kill the newer.
	if known, _ := g.Role.Tokens.Lookup(got.AccessToken); known != nil {
		t.ID, t.AutoRevoke, t.NeedsLease = known.ID, known.AutoRevoke, known.NeedsLease
	}
	state.Current = t.ID
	record := &store.Role{Settings: g.Copy.Settings, State: state}
	g.Role.Remember(func(m *lifecycle.Memory) { m.ProvenAt = g.Copy.Config.Revision })
	if g.Own {
		return &t, g.Role.Issue(ctx, record, &t)
	}
	g.Role.Update(record, &t)
	if current := g.Copy.Current; g.change != nil && current != nil && current.ID != t.ID {
		g.Role.Tokens.SetCurrent("") // It is not one that the role now asks for.
	}
	return &t, g.Role.Save(ctx)
}

// Record stores the copy. If storage fails, it holds in memory and is written later.
func (g *Grant) Record(ctx context.Context) error {
	g.Role.Update(new(g.Copy.Role), nil)
	return g.Role.Save(ctx)
}

// fail stores what a failed grant did, and when to try again.
func (g *Grant) fail(ctx context.Context, err error) error {
	if providers.AsError(err) == nil {
		// No provider was reached this time, so readers may try again at once.
		if g.Copy.State.Session.RefreshToken != g.Role.Record().State.Session.RefreshToken {
			g.Role.Update(new(g.Copy.Role), nil)
		}
		return g.Role.SetLocalError(err)
	}
	g.Copy.State, err = g.Copy.AfterFailure(background.Now(), err, throttle.Backoff(err, g.Copy.Failures()+1))
	if failure := g.Copy.State.Failure; failure.NeedsLogin {
		g.Telemetry.Log.Error("role needs a login", "role", g.Role.Name, "config", g.Client.Name, "outcome", lifecycle.NeedsLogin, "error", failure.Message)
		g.Telemetry.Send(telemetry.EventNeedsLogin, g.Role.Name, g.Client.Name, "")
	}
	_ = g.Record(ctx) // The reader needs the provider's error, not storage's.
	return err
}
