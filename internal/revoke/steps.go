package revoke

import (
	"cmp"
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"vault-plugin-secrets-oauth/internal/background"
	"vault-plugin-secrets-oauth/internal/store"
	"vault-plugin-secrets-oauth/internal/telemetry"
	"vault-plugin-secrets-oauth/providers"
)

// advance takes a revocation as far as it will go.
func (q *Queue) advance(r *Revocation) error {
	ctx := q.group.Draining
	r.awaitWrites(ctx)
	if q.Find(r.Role, r.Token.ID) != r {
		return nil
	}
	if background.Now().Before(r.Token.DeadAt) {
		if err := q.revoke(ctx, r); err != nil {
			return err
		}
		if r.Progress().Outcome == NotRevoked || r.Progress().Outcome == Pending {
			return nil // It may still be valid, so its records stay.
		}
	} else {
		_ = q.Mark(ctx, r) // It writes nothing now, but waits out one that began in time.
		r.setOutcome(None)
	}

	// Holders go first, since only the token leads to them.
	for _, page := range r.Pages {
		if err := q.store.Holders(r.Role).Delete(ctx, page); err != nil {
			return err
		}
	}
	if err := q.store.Tokens(r.Role).Delete(ctx, r.Token.ID); err != nil {
		return err
	}
	q.remove(r)
	return nil
}

// awaitWrites keeps an earlier write, however it ends, from landing after the queue's.
func (r *Revocation) awaitWrites(ctx context.Context) {
	for _, write := range r.Writes {
		_ = write.Wait(ctx)
	}
}

// Mark returns once storage would have a restart finish a revocation.
func (q *Queue) Mark(ctx context.Context, r *Revocation) error {
	if err := r.marking.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.marking.Release(1)
	if p := r.Progress(); p.Outcome != Pending || p.Marked || !background.Now().Before(r.Token.DeadAt) {
		return nil
	}
	r.awaitWrites(ctx)
	err := q.store.Tokens(r.Role).Set(ctx, r.Token.ID, r.record())
	r.update(func(p *Progress) { p.Marked = err == nil })
	return err
}

// revoke marks a token and asks the provider, unless that has answered already.
func (q *Queue) revoke(ctx context.Context, r *Revocation) error {
	if err := q.Mark(ctx, r); err != nil || r.Progress().Outcome != Pending {
		return err
	}
	t := r.record()
	var err error
	if t.Client != nil {
		err = q.send(r.Role, t)
	}
	switch cause := providers.AsError(err); {
	case t.Bound && (t.Client == nil || cause != nil && cause.Code == providers.CodeUnsupportedTokenType):
		r.setOutcome(CutOff)
		return nil
	case err == nil:
		r.setOutcome(Revoked)
		q.telemetry.Send(telemetry.EventRevoke, r.Role, t.Config, t.ID)
	case cause == nil:
	case cause.Rotated() != "":
		r.update(func(p *Progress) { p.successor, p.Marked = cause.Rotated(), false })
		return cmp.Or(q.Mark(ctx, r), err)
	case cause.Code == providers.CodeUnsupportedTokenType:
		q.mu.Lock()
		q.declined[r.Role] = true
		q.mu.Unlock()
		r.setOutcome(NotRevoked)
		t.Unsupported = true
		return q.store.Tokens(r.Role).Set(ctx, t.ID, t)
	}
	return err
}

func (r *Revocation) setOutcome(outcome Outcome) {
	r.update(func(p *Progress) { p.Outcome, p.Err = outcome, nil })
}

// record is the token as storage must have it.
func (r *Revocation) record() *store.Token {
	t := r.Token
	t.Revoking, t.RefreshToken = true, cmp.Or(r.Progress().successor, t.RefreshToken)
	return &t
}

// send asks the provider to revoke a token, unless it has said to wait.
func (q *Queue) send(role string, t *store.Token) error {
	ctx, lane := q.group.Running, q.lane(t.Config)
	if err := lane.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer lane.slots.Release(1)
	if err := lane.check(); err != nil {
		return err
	}
	issuer, err := q.clients.Issuer(ctx, t)
	if err != nil {
		return err
	}
	err = q.telemetry.Call(telemetry.Revocation, role, t.Config, func() error {
		if t.RefreshToken != "" {
			// A logout may rotate the refresh token, and Stop must wait to store its successor.
			return issuer.EndSession(q.group.Draining, t.AccessToken, t.RefreshToken)
		}
		return issuer.Revoke(ctx, t.AccessToken)
	})
	lane.observe(err)
	return err
}

// SideBySide bounds the revocations that one config has in flight.
const SideBySide = 64

// lane is what the revocations of one config share.
type lane struct {
	slots *semaphore.Weighted

	mu sync.Mutex
	// until is the end of the provider's longest Retry-After, which binds them all.
	until  time.Time
	reason string
}

func (l *lane) check() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if wait := time.Until(l.until); wait > 0 {
		return &providers.Error{Kind: providers.Unavailable, Reason: l.reason, RetryAfter: wait}
	}
	return nil
}

func (l *lane) observe(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if cause := providers.AsError(err); cause != nil && cause.RetryAfter > max(time.Until(l.until), 0) {
		l.until, l.reason = background.Now().Add(cause.RetryAfter), cause.Reason
	}
}

func (q *Queue) lane(config string) *lane {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.lanes[config] == nil {
		q.lanes[config] = &lane{slots: semaphore.NewWeighted(SideBySide)}
	}
	return q.lanes[config]
}
