package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"
)

// Error is an exchange that gave no reply. Its words are chosen here, since
// those of net/http can quote whatever the server sent.
type Error struct {
	Reason, Hint string
	// Lasting is a fault that waiting will not mend.
	Lasting bool
	// Uncertain means that the provider may have acted on the request.
	Uncertain bool
}

const (
	checkProvider = "check the config's URL, and that the provider is up"
	checkProxy    = "check HTTPS_PROXY, HTTP_PROXY and NO_PROXY in the plugin's environment"
)

// proxyRefusal is the status with which a proxy declined to carry a request.
type proxyRefusal int

func (r proxyRefusal) Error() string { return fmt.Sprintf("answered %d", int(r)) }

// explain describes a request that failed before its reply began.
func (p *progress) explain(err error) *Error {
	if fenced, ok := errors.AsType[trespass](err); ok {
		return &Error{Reason: p.host + " " + fenced.Error(), Hint: "if you trust it, give issuer_url", Lasting: true}
	}
	switch alert := alertIn(err); {
	case p.stuckAtProxy():
		return p.blameProxy(err)
	// An alert about a certificate can follow the request, which the server has then not taken.
	case alert != "" && (!p.connected.Load() || p.asked.Load() || strings.Contains(alert, "certificate")):
		return p.refusedHandshake(alert)
	case p.connected.Load():
		return p.broken(err)
	}
	e := p.unreachable(p.host, err)
	switch {
	case isUntrusted(err):
		e.Hint = "check the config's URL and ca_cert"
	case isNotTLS(err):
		e.Hint = "check the scheme and port in the config's URL"
	case e.Lasting:
		e.Hint = "the server and this client have no TLS settings in common"
	}
	return e
}

// unreachable describes a failure to connect to peer, which is the provider or the proxy.
func (p *progress) unreachable(peer string, err error) *Error {
	e := &Error{Reason: "cannot reach " + peer, Hint: checkProvider}
	certificate, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	op, _ := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		e.Reason = p.timedOut(peer)
	case errors.As(err, new(*net.DNSError)):
		e.Reason += ": the name does not resolve"
	case untrusted:
		e.Reason, e.Lasting = fmt.Sprintf("cannot trust the certificate of %s: %v", peer, certificate.Err), true
	case isNotTLS(err):
		e.Reason, e.Lasting = peer+" does not speak HTTPS", true
	case op != nil:
		errors.As(op.Err, &op) // A failure to reach a proxy wraps the one that says why.
		e.Reason += ": " + strings.TrimPrefix(op.Err.Error(), "connect: ")
	case strings.HasPrefix(err.Error(), "tls: "):
		// Nothing secret has been sent yet, and crypto/tls has no types for these.
		e.Reason, e.Lasting = fmt.Sprintf("the handshake with %s failed: %.200s", peer, err), true
	}
	return e
}

func (p *progress) timedOut(peer string) string {
	return fmt.Sprintf("%s timed out: no answer within %s", peer, p.timeout)
}

// broken describes a failure after the request may have been sent.
func (p *progress) broken(err error) *Error {
	peer := p.host
	if p.proxy != nil {
		peer += " (through the proxy " + p.proxy.Host + ")"
	}
	e := &Error{Reason: "the connection to " + peer + " broke before a whole reply came", Hint: checkProvider, Uncertain: true}
	switch op, _ := errors.AsType[*net.OpError](err); {
	case errors.Is(err, context.DeadlineExceeded):
		e.Reason = p.timedOut(peer)
	case op != nil && op.Op == "local error" && strings.HasSuffix(op.Error(), "no renegotiation"):
		return &Error{Reason: p.host + " wants a second handshake, most likely for a client certificate", Hint: setCertificate, Lasting: true}
	case p.asked.Load():
		// Under TLS 1.3 a server may turn a certificate down by just hanging up.
		e.Hint += "; it asked for a client certificate, so check client_cert too"
	}
	return e
}

// blameProxy names the proxy by its host alone, since its URL may hold a password.
func (p *progress) blameProxy(err error) *Error {
	proxy := "the proxy " + p.proxy.Host
	e := p.unreachable(proxy, err)
	e.Hint = checkProxy
	switch status, refused := errors.AsType[proxyRefusal](err); {
	case refused:
		e.Reason = fmt.Sprintf("%s %v when asked for %s", proxy, status, p.host)
		e.Lasting = status/100 == 4 && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout
		if status/100 == 5 {
			e.Hint = "check the config's URL, and that the proxy can reach it"
		}
	case isNotTLS(err):
		e.Hint = "start its address with http:// in the plugin's HTTPS_PROXY or HTTP_PROXY"
	case isUntrusted(err):
		e.Hint = "add the proxy's authority to ca_cert"
	}
	return e
}

const setCertificate = "set client_cert and private_key"

// refusedHandshake tells apart the causes of an alert, which often says only "handshake failure".
func (p *progress) refusedHandshake(alert string) *Error {
	e := &Error{Reason: fmt.Sprintf("%s refused the handshake: %s", p.host, alert), Lasting: true}
	switch presented := p.presented.Load(); {
	case !p.asked.Load() && !p.connected.Load():
		e.Hint = "check the config's URL, and that the server offers TLS 1.2 or later with an ECDHE cipher"
	case p.asked.Load() && presented == nil:
		e.Hint = "it asks for a client certificate: " + setCertificate
	case presented != nil && time.Now().After(presented.Leaf.NotAfter):
		e.Hint = "client_cert expired on " + presented.Leaf.NotAfter.Format(time.DateOnly)
	default:
		e.Hint = "check that it trusts client_cert, and that any intermediate certificates follow the client's own"
	}
	return e
}

// alertIn returns the TLS alert that the server sent, or "".
func alertIn(err error) string {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return op.Err.Error()
	}
	return ""
}

func isNotTLS(err error) bool { return errors.As(err, new(tls.RecordHeaderError)) }

func isUntrusted(err error) bool { return errors.As(err, new(*tls.CertificateVerificationError)) }
