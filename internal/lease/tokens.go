// Package lease knows who holds which token.
//
// Tokens is one role's tokens that are in service. Each lease is a holder with a
// slot and a deadline of its own, since Vault may end a lease twice or never.
// When a token has expired, or its last holder is gone, it goes to the revocation
// queue, and from then on nothing here can hand it out.
package lease

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"vault-plugin-secrets-oauth/internal/background"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/internal/revoke"
	"vault-plugin-secrets-oauth/internal/store"
)

// ErrGone means that a token went out of service, or to another reader, first.
var ErrGone = errors.New("the token is no longer in service")

// Mount is what the tokens of every role share, so that an idle role pays one pointer for it.
type Mount struct {
	Store *store.Store
	Group *background.Group
	Queue *revoke.Queue
}

// Tokens is a role's tokens in service. Its lock is never held across I/O.
type Tokens struct {
	mount *Mount
	role  string
	timer background.Timer

	mu      sync.Mutex
	all     []*token
	current *token
}

type token struct {
	// The record is replaced, never changed, so that callers may keep it.
	*store.Token
	holders
	// read is set once a reader has had it, and leaseEnded once a lease on it has ended.
	read, leaseEnded bool
	// awaited is set once a reader has had to wait for its successor.
	awaited bool
	// uncounted is set if it was loaded, and storage does not have its holders.
	uncounted bool
	// pins hold off revocation while the plugin itself is using it.
	pins    int
	storing *background.Task
	// A withdrawn token is never handed out again, and one that is gone is the queue's.
	withdrawn, gone bool
}

// Load reads a role's tokens from storage. current is the ID of the one that readers get.
func (m *Mount) Load(ctx context.Context, role, current string) (*Tokens, error) {
	records, err := m.Store.Tokens(role).All(ctx)
	if err != nil {
		return nil, err
	}
	s := &Tokens{mount: m, role: role}
	for _, record := range records {
		s.all = append(s.all, &token{Token: record, uncounted: !record.EndsWithLeases()})
	}
	if slices.ContainsFunc(s.all, func(t *token) bool { return t.EndsWithLeases() }) {
		pages, err := m.Store.Holders(role).All(ctx)
		if err != nil {
			return nil, err
		}
		for key, record := range pages {
			id, page, _ := strings.Cut(key, ".")
			if t := s.find(id); t != nil {
				t.leaseEnded = true // If none of these holders is left, a lease has ended.
				t.restore(page, record.Deadlines)
			}
		}
	}
	s.current = s.find(current)
	s.Review()
	return s, nil
}

func (s *Tokens) find(id string) *token {
	if i := slices.IndexFunc(s.all, func(t *token) bool { return t.ID == id }); i >= 0 {
		return s.all[i]
	}
	return nil
}

// Summary returns what decisions need to know of the tokens.
func (s *Tokens) Summary() (sum lifecycle.Tokens) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sum.Unsupported = s.mount.Queue.Unsupported(s.role)
	if t := s.current; t != nil {
		sum.Current, sum.WasRead = t.Token, t.read
	}
	for _, t := range s.all {
		sum.InServiceUntil = lifecycle.Later(sum.InServiceUntil, t.ServeUntil)
		sum.Leases += t.leases()
		sum.Uncounted = sum.Uncounted || t.uncounted && !t.withdrawn && background.Now().Before(t.ServeUntil)
	}
	return sum
}

// InService returns a token that has not been withdrawn, and how many leases it has.
func (s *Tokens) InService(id string) (record *store.Token, leases int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := s.find(id); t != nil && !t.withdrawn {
		return t.Token, t.leases()
	}
	return nil, 0
}

// Lookup finds an access token that the provider has issued before. revoking is set
// if it has gone out of service since.
func (s *Tokens) Lookup(accessToken string) (record *store.Token, revoking bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.all {
		if t.AccessToken == accessToken {
			return t.Token, false
		}
	}
	return nil, slices.ContainsFunc(s.mount.Queue.Of(s.role), func(r *revoke.Revocation) bool {
		return r.Token.AccessToken == accessToken && r.Token.RefreshToken == "" && r.Progress().Outcome != revoke.NotRevoked
	})
}

// Add takes a new token, or a new record of one that it has, and pins it. From now
// on it is seen to its end, since even a write of it that fails may have landed.
func (s *Tokens) Add(record *store.Token) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.find(record.ID)
	if t == nil {
		t = &token{}
		s.all = append(s.all, t)
	}
	t.Token = record
	t.read, t.awaited, t.withdrawn = false, false, false
	t.pins++
	s.review(t)
}

// Store writes a token's record, and reports whether it did: one that has gone needs
// none. Only then may the token be handed out.
func (s *Tokens) Store(ctx context.Context, id string) (stored bool, err error) {
	var write *background.Task
	s.with(id, func(t *token) {
		record := t.Token
		write = background.Start(func() error { return s.mount.Store.Tokens(s.role).Set(ctx, id, record) })
		t.storing = write
	})
	err = write.Wait(ctx)
	return write != nil && err == nil, err
}

// SetCurrent makes a token the one that readers get; with no ID they get none. The
// one before lives on until its leases end.
func (s *Tokens) SetCurrent(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.current
	s.current = s.find(id)
	if s.current != nil && s.current.withdrawn {
		s.current = nil
	}
	if old != nil {
		s.review(old)
	}
}

// Pin keeps a token from being revoked for want of holders, until Unpin.
func (s *Tokens) Pin(id string) error { return s.use(id, func(t *token) { t.pins++ }) }

// Unpin undoes one Pin or Add.
func (s *Tokens) Unpin(id string) { s.with(id, func(t *token) { t.pins-- }) }

// MarkAwaited keeps a token from being revoked for want of holders until
// lifecycle.KeepUntil. A reader who waits for its successor, such as Vault Agent, is
// still using it, and has a lease that ends a little sooner than the wait.
func (s *Tokens) MarkAwaited(id string) { s.with(id, func(t *token) { t.awaited = !t.withdrawn }) }

// RevokeAll takes the tokens from a config, or with no name all, out of use, leased
// or not. Those that the provider cannot revoke stay until they expire.
func (s *Tokens) RevokeAll(config string) (result revoke.Result) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if config == "" {
		result.Revocations = s.mount.Queue.Of(s.role)
	}
	for _, t := range slices.Clone(s.all) {
		switch {
		case config != "" && t.Config != config:
		case t.Client != nil, t.Bound:
			result.Revocations = append(result.Revocations, s.end(t))
		default:
			s.withdraw(t)
			result.Unrevocable = append(result.Unrevocable, t.Token)
		}
	}
	return result
}

// Abandon hands the tokens of a role that is gone to the queue.
func (s *Tokens) Abandon() { s.each(func(t *token) { s.end(t) }) }

// Stop gives back reserved holders, which a restart would take for leases.
func (s *Tokens) Stop() {
	s.timer.Stop()
	s.each(s.dropReserved)
}

// with changes a token, unless it has gone to the queue, and then reviews it.
func (s *Tokens) with(id string, change func(*token)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := s.find(id); t != nil {
		change(t)
		s.review(t)
	}
}

// use is with, for a token that may still be handed out.
func (s *Tokens) use(id string, change func(*token)) error {
	err := ErrGone
	s.with(id, func(t *token) {
		if !t.withdrawn {
			change(t)
			err = nil
		}
	})
	return err
}

// each changes every token, and may end any.
func (s *Tokens) each(change func(*token)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range slices.Clone(s.all) {
		change(t)
	}
}

// Review ends the tokens whose time has come, and sets the timer for the rest. It
// follows every change by itself; only a node that could not write before needs it.
func (s *Tokens) Review() { s.each(s.review) }

// review ends a token whose time has come, or else sets the timer for it.
func (s *Tokens) review(t *token) {
	if t.gone {
		return
	}
	now := background.Now()
	if !now.Before(t.reservedUntil) {
		s.dropReserved(t)
	}
	for _, emptied := range t.expire(now.Unix()) {
		t.leaseEnded = true
		s.flush(t, emptied)
	}
	kept := t.awaited && now.Before(lifecycle.KeepUntil(t.Token))
	unused := t.live == 0 && t.pins == 0 && !kept && (t.leaseEnded || t != s.current)
	if t.Revoking || !now.Before(t.DeadAt) || unused && t.EndsWithLeases() {
		if !t.Revoking && !t.AutoRevoke {
			// Its end only stops the proofs: asking the provider might cost the refresh token.
			t.Token = new(*t.Token)
			t.Client = nil
		}
		s.end(t)
		return
	}
	at := t.DeadAt
	if kept {
		at = lifecycle.KeepUntil(t.Token)
	}
	if t.earliest != 0 {
		at = lifecycle.Sooner(at, time.Unix(t.earliest, 0))
	}
	if len(t.reserved) > 0 {
		at = lifecycle.Sooner(at, t.reservedUntil)
	}
	s.timer.WakeBy(s.mount.Group, at, s.Review)
}

func (s *Tokens) withdraw(t *token) {
	t.withdrawn = true
	if s.current == t {
		s.current = nil
	}
}

// end hands a token to the queue.
func (s *Tokens) end(t *token) *revoke.Revocation {
	s.withdraw(t)
	t.gone = true
	s.all = slices.DeleteFunc(s.all, func(other *token) bool { return other == t })
	if len(s.all) == 0 {
		s.all = nil
		s.timer.Stop()
	}
	item := revoke.Item{Role: s.role, Token: *t.Token, Writes: []*background.Task{t.storing}}
	for _, p := range t.pages {
		if t.EndsWithLeases() {
			item.Pages = append(item.Pages, t.keyOf(p))
			item.Writes = append(item.Writes, p.lastWrite)
		}
	}
	return s.mount.Queue.Add(item)
}
