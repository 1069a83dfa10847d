package transport

import (
	"context"
	"crypto/tls"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"
)

// progress is how far one exchange has got. net/http reports it from other goroutines.
type progress struct {
	host    string
	timeout time.Duration
	// proxy is nil for a direct connection.
	proxy *url.URL

	handshakes atomic.Int32
	// asked is set once the server wants a client certificate, and presented is the one it got.
	asked     atomic.Bool
	presented atomic.Pointer[tls.Certificate]
	// connected is set from when the request may have been sent.
	connected atomic.Bool
}

type progressKey struct{}

// watch returns a context under which a request reports to p.
func (p *progress) watch(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(context.WithValue(ctx, progressKey{}, p), &httptrace.ClientTrace{
		TLSHandshakeStart: func() { p.handshakes.Add(1) },
		GotConn:           func(httptrace.GotConnInfo) { p.connected.Store(true) },
	})
}

// progressOf returns a spare for a second handshake, which has no request's context.
func progressOf(ctx context.Context) *progress {
	if p, ok := ctx.Value(progressKey{}).(*progress); ok {
		return p
	}
	return &progress{}
}

// stuckAtProxy reports whether nothing has got past the proxy yet.
func (p *progress) stuckAtProxy() bool {
	if p.proxy == nil || p.connected.Load() {
		return false
	}
	if p.proxy.Scheme == "https" {
		return p.handshakes.Load() <= 1 // The first is with the proxy itself.
	}
	return p.handshakes.Load() == 0
}
