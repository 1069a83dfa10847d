// Package transport carries one request to a provider, once.
//
// It follows no redirect, reuses no connection and retries nothing, since the
// request may hold a value that works only once. When no reply comes, it says
// how far the exchange got: whose fault that is, the proxy's or the provider's,
// and whether the provider may have acted all the same.
package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

const (
	// MaxReplyBytes bounds a reply's headers, and its body.
	MaxReplyBytes = 1 << 20
	// maxConnections keeps a backlog of revocations from arriving all at once.
	maxConnections = 128
)

// New returns a transport that trusts roots and presents certificate, if they are not nil.
func New(roots *x509.CertPool, certificate *tls.Certificate) *http.Transport {
	config := &tls.Config{
		MinVersion: tls.VersionTLS12,
		RootCAs:    roots,
		// Left to itself, Go withholds a certificate whose authority the server does not list.
		GetClientCertificate: func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
			p := progressOf(request.Context())
			p.presented.Store(certificate)
			p.asked.Store(true)
			return cmp.Or(certificate, &tls.Certificate{}), nil
		},
	}
	if certificate != nil {
		// IIS and Azure API Management ask for it in a second handshake, once they know the path.
		config.Renegotiation = tls.RenegotiateOnceAsClient
	}
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		OnProxyConnectResponse: func(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
			if resp.StatusCode != http.StatusOK {
				return proxyRefusal(resp.StatusCode)
			}
			return nil
		},
		TLSClientConfig:        config,
		MaxResponseHeaderBytes: MaxReplyBytes,
		MaxConnsPerHost:        maxConnections,
		// A reused connection can die under a request, which would leave the
		// fate of a single-use token unknown. Token requests are rare anyway.
		DisableKeepAlives: true,
	}
}

// Response is a reply that has been read to its end.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
	// CertificateUnasked is set if the server is known not to have asked for a client certificate.
	CertificateUnasked bool
}

// Send makes one request. Going straight to the RoundTripper means that no
// redirect is followed, and that no error quotes the URL and its query.
func Send(ctx context.Context, via http.RoundTripper, req *http.Request, timeout time.Duration) (*Response, *Error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	p := &progress{host: req.URL.Host, timeout: timeout}
	if t, ok := via.(*http.Transport); ok && t.Proxy != nil {
		p.proxy, _ = t.Proxy(req) // RoundTrip meets the same error.
	}
	resp, err := via.RoundTrip(req.WithContext(p.watch(ctx)))
	if err != nil {
		return nil, p.explain(err)
	}
	defer func() { _ = resp.Body.Close() }()
	if p.proxy != nil && resp.StatusCode == http.StatusProxyAuthRequired {
		return nil, p.blameProxy(proxyRefusal(resp.StatusCode))
	}

	body, err := io.ReadAll(io.LimitReader(resp.Body, MaxReplyBytes+1))
	if err != nil {
		return nil, p.broken(err)
	}
	if len(body) > MaxReplyBytes {
		return nil, &Error{
			Reason: fmt.Sprintf("the reply from %s is over the limit of %d bytes", p.host, MaxReplyBytes),
			Hint:   "check that the URL is a token endpoint", Uncertain: true,
		}
	}
	return &Response{
		Status: resp.StatusCode, Header: resp.Header, Body: body,
		// Before TLS 1.3 it may have asked in a second handshake, which cannot be watched.
		CertificateUnasked: resp.TLS != nil && resp.TLS.Version >= tls.VersionTLS13 && !p.asked.Load(),
	}, nil
}
