// Package revoke sees a token that is out of service to its end.
//
// The Queue takes each one through three steps: mark it in storage, so that no
// restart serves it again; ask its provider to revoke it; delete its records. A
// step that fails is retried with backoff until the token has expired anyway. The
// queue knows nothing of roles or leases, and outlasts both. steps.go has the steps,
// and queue.go says when they are tried.
package revoke

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"vault-plugin-secrets-oauth/internal/background"
	"vault-plugin-secrets-oauth/internal/client"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/store"
	"vault-plugin-secrets-oauth/internal/telemetry"
	"vault-plugin-secrets-oauth/internal/throttle"
	"vault-plugin-secrets-oauth/providers"
)

// maxWait is how long a caller waits for revocations, which then go on without them.
const maxWait = 10 * time.Second

// Item is a token that nobody will be served again.
type Item struct {
	Role  string
	Token store.Token
	// Pages name its records of holders, and Writes those of its writes that are still in flight.
	Pages  []string
	Writes []*background.Task
}

// Progress is how far a revocation has come.
type Progress struct {
	Outcome Outcome
	// Marked is set once storage would have a restart finish it.
	Marked bool
	// Err is why the last try failed.
	Err      error
	Failures int
	RetryAt  time.Time

	// successor is the refresh token to revoke, if a failed try has spent the first.
	successor string
}

// Revocation is an item in the queue.
type Revocation struct {
	Item
	timer background.Timer
	// trying has tries take turns. marking orders the writes of the mark, of which only one may land.
	trying, marking *semaphore.Weighted

	mu       sync.Mutex
	progress Progress
}

// Progress returns how far it has come.
func (r *Revocation) Progress() Progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.progress
}

func (r *Revocation) update(change func(*Progress)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.progress)
}

// Queue is a mount's revocations.
type Queue struct {
	store     *store.Store
	group     *background.Group
	clients   *client.Registry
	telemetry *telemetry.Telemetry

	mu     sync.Mutex
	byRole map[string]map[string]*Revocation
	// declined has the roles whose provider has said that it cannot revoke. Reads search only those.
	declined map[string]bool
	lanes    map[string]*lane
}

// NewQueue returns an empty Queue.
func NewQueue(s *store.Store, group *background.Group, clients *client.Registry, t *telemetry.Telemetry) *Queue {
	return &Queue{
		store: s, group: group, clients: clients, telemetry: t,
		byRole: map[string]map[string]*Revocation{}, declined: map[string]bool{}, lanes: map[string]*lane{},
	}
}

// Add queues an item unless it is there already. It does not wait.
func (q *Queue) Add(item Item) *Revocation {
	q.mu.Lock()
	defer q.mu.Unlock()
	if r := q.byRole[item.Role][item.Token.ID]; r != nil {
		return r
	}
	if q.byRole[item.Role] == nil {
		q.byRole[item.Role] = map[string]*Revocation{}
	}
	r := &Revocation{Item: item, trying: semaphore.NewWeighted(1), marking: semaphore.NewWeighted(1), progress: Progress{Outcome: Pending, Marked: item.Token.Revoking}}
	if !background.Now().Before(item.Token.DeadAt) {
		r.progress.Outcome = None
	} else if item.Token.Client == nil && !item.Token.Bound || item.Token.Unsupported {
		r.progress.Outcome = NotRevoked
	}
	if item.Token.Unsupported {
		q.declined[item.Role] = true
	}
	q.byRole[item.Role][item.Token.ID] = r
	q.schedule(r, background.Now())
	return r
}

// Find returns the revocation of one token, or nil.
func (q *Queue) Find(role, tokenID string) *Revocation {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.byRole[role][tokenID]
}

// Of returns the revocations of a role.
func (q *Queue) Of(role string) []*Revocation {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.Collect(maps.Values(q.byRole[role]))
}

// All returns every revocation.
func (q *Queue) All() (all []*Revocation) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, queued := range q.byRole {
		all = slices.AppendSeq(all, maps.Values(queued))
	}
	return all
}

// Where returns the revocations that match.
func (q *Queue) Where(match func(*Revocation) bool) []*Revocation {
	return slices.DeleteFunc(q.All(), func(r *Revocation) bool { return !match(r) })
}

// Clear forgets every revocation, which storage still has.
func (q *Queue) Clear() {
	for _, r := range q.All() {
		q.remove(r)
	}
}

// Resume sets the timers of what was queued before this node could write.
func (q *Queue) Resume() {
	for _, r := range q.All() {
		q.schedule(r, background.Now())
	}
}

// Unsupported reports whether the provider has answered that it cannot revoke one
// of a role's access tokens that is still valid.
func (q *Queue) Unsupported(role string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.declined[role] {
		for _, r := range q.byRole[role] {
			if r.Token.Client != nil && r.Token.RefreshToken == "" && r.Progress().Outcome == NotRevoked {
				return true
			}
		}
	}
	return false
}

// Retry has the provider asked again now for each, unless it has said to wait.
func (q *Queue) Retry(revocations ...*Revocation) {
	for _, r := range revocations {
		r.update(func(p *Progress) {
			if p.Outcome == NotRevoked && r.Token.Client != nil {
				p.Outcome = Pending
			}
			if !toldToWait(p.Err) {
				p.RetryAt = time.Time{}
				q.schedule(r, background.Now())
			}
		})
	}
}

// Wait gives each revocation that is due a try, and waits for those within a
// bound. It fails unless storage would have a restart finish them all.
func (q *Queue) Wait(ctx context.Context, revocations ...*Revocation) error {
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	tries := make([]*background.Task, len(revocations))
	for i, r := range revocations {
		tries[i] = q.group.Go(func() error { return q.try(r) })
	}
	var failure error
	for i, r := range revocations {
		err := tries[i].Wait(ctx)
		if p := r.Progress(); p.Outcome == Pending && !p.Marked {
			failure = fmt.Errorf("the revocation is not stored yet: %w", cmp.Or(err, p.Err))
		}
	}
	return failure
}

func (q *Queue) schedule(r *Revocation, at time.Time) {
	r.timer.WakeBy(q.group, at, func() { _ = q.try(r) }) // Its progress has the error.
}

// try advances a revocation if that is due, and sets the timer for the next try.
func (q *Queue) try(r *Revocation) error {
	if err := r.trying.Acquire(q.group.Draining, 1); err != nil {
		return err
	}
	defer r.trying.Release(1)
	if p := r.Progress(); p.Marked && background.Now().Before(p.RetryAt) {
		q.schedule(r, p.RetryAt)
		return nil
	}
	used := q.clients.Cached(r.Token.Config)
	err := background.Contain(q.telemetry.Log, func() error { return q.advance(r) })
	if q.Find(r.Role, r.Token.ID) != r {
		return err
	}
	if err == nil {
		q.schedule(r, r.Token.DeadAt) // It cannot be revoked, and until then no report may pass over it.
		return nil
	}
	r.update(func(p *Progress) {
		now := background.Now()
		p.Failures++
		p.Err, p.RetryAt = err, now.Add(throttle.Backoff(err, p.Failures))
		if used != nil && used != q.clients.Cached(r.Token.Config) && !toldToWait(err) {
			p.RetryAt = now // The config may have been mended meanwhile.
		} else if now.Before(r.Token.DeadAt) {
			p.RetryAt = lifecycle.Sooner(p.RetryAt, r.Token.DeadAt)
		}
		q.schedule(r, p.RetryAt)
	})
	return err
}

func toldToWait(err error) bool {
	cause := providers.AsError(err)
	return cause != nil && cause.RetryAfter > 0
}

func (q *Queue) remove(r *Revocation) {
	r.timer.Stop()
	q.mu.Lock()
	defer q.mu.Unlock()
	delete(q.byRole[r.Role], r.Token.ID)
	if len(q.byRole[r.Role]) == 0 {
		delete(q.byRole, r.Role)
		delete(q.declined, r.Role)
	}
}
