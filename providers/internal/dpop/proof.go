package dpop

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/url"
	"strings"
	"time"
)

// MaxBytes bounds a URL or a nonce, since a proof must fit in a header.
const MaxBytes = 4 << 10

// Request is the one HTTP request that a proof is for.
type Request struct {
	Method string
	// Target is what the function Target returned.
	Target string
	// Nonce is the server's, if it gave one. AccessToken is empty in a request for a token.
	Nonce, AccessToken string
}

// Prove returns the value of a request's DPoP header (section 4.2).
func (k *Key) Prove(r Request) (string, error) {
	claims := map[string]any{"jti": rand.Text(), "htm": r.Method, "htu": r.Target, "iat": time.Now().Unix()}
	if r.Nonce != "" {
		claims["nonce"] = r.Nonce
	}
	if r.AccessToken != "" {
		digest := sha256.Sum256([]byte(r.AccessToken))
		claims["ath"] = base64.RawURLEncoding.EncodeToString(digest[:])
	}
	return k.signer.Sign(k.header, claims)
}

// Target returns a URL as a proof names it, with no query or fragment. It returns
// "" unless that is an absolute HTTP URL without a user name.
func Target(address string) string {
	if end := strings.IndexAny(address, "?#"); end >= 0 {
		address = address[:end]
	}
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil {
		return ""
	}
	return u.Scheme + "://" + u.Host + cmp.Or(u.EscapedPath(), "/")
}

// ValidNonce reports whether text has only the characters of section 8.1.
func ValidNonce(text string) bool {
	return len(text) <= MaxBytes && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' })
}
