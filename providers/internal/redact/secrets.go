// Package redact lets a provider's own words be shown without the secrets that
// they may hold.
//
// What a request sent is known, so an echo of it can be looked for. The text is
// decoded in each usual way, keeping track of where every byte came from, and
// whatever decodes to a secret, or to a telling part of one, is hidden. A
// credential that the provider has just made is not known, so it is recognized
// by its shape. Everything else is quoted as it stands, in any language.
//
// A provider that disguises a secret on purpose has that secret already, and
// nothing here tries to see through it.
package redact

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Secrets is what a call must not let out again.
type Secrets struct {
	Credentials []string
	// Settings are params and headers: sealed, though most are ordinary words.
	Settings []string
	// Public values, such as the client's ID, may look like credentials and are not.
	Public []string
}

const (
	// distinctive is the length from which text does not match a secret by chance.
	distinctive = 8
	// shortestPart is the length below which text says nothing of a longer secret.
	shortestPart = 4
	// maxData is the size of the largest value that is searched. A larger one is not passed on.
	maxData = 128 << 10
)

// With returns both sets as one.
func (s Secrets) With(other Secrets) Secrets {
	return Secrets{slices.Concat(s.Credentials, other.Credentials), slices.Concat(s.Settings, other.Settings), slices.Concat(s.Public, other.Public)}
}

// WithCredentials returns the set with more credentials.
func (s Secrets) WithCredentials(values ...string) Secrets {
	return s.With(Secrets{Credentials: values})
}

// IsCredential reports whether a value is exactly one of the credentials.
func (s Secrets) IsCredential(value string) bool {
	return value != "" && slices.Contains(s.Credentials, value)
}

// FoundIn is HoldsCredential, and also refuses a value that is a setting.
func (s Secrets) FoundIn(value string) bool {
	return s.HoldsCredential(value) || slices.Contains(s.Settings, value)
}

// HoldsCredential reports whether a value from a successful reply is a credential,
// or has one inside. Such a value is data, to be passed on whole or not at all.
func (s Secrets) HoldsCredential(value string) bool {
	if len(value) > maxData {
		return true
	}
	for r := range readings(value) {
		if slices.ContainsFunc(s.Credentials, func(secret string) bool {
			return secret != "" && r.text == secret || len(secret) >= distinctive && strings.Contains(r.text, secret)
		}) {
			return true
		}
	}
	return false
}

// echoes returns the stretches of text that repeat a secret.
func (s Secrets) echoes(text string) []span {
	var found []span
	needles := s.needles()
	for r := range readings(text) {
		folded := fold(r.text)
		for _, n := range needles {
			for _, at := range sharedRuns(folded, n.text, min(len(n.text), shortestPart)) {
				if (!r.noisy || at.len() >= shortestPart) && n.betrayedBy(folded, at) {
					found = append(found, r.source(at))
				}
			}
		}
	}
	return found
}

// needle is a secret, folded for the search.
type needle struct {
	text string
	// wholeOnly is for a setting whose parts are in many an innocent sentence.
	wholeOnly bool
}

func (s Secrets) needles() []needle {
	var all []needle
	add := func(secret string, wholeOnly bool) {
		// Encoded, a secret keeps the control characters that it loses when quoted.
		for _, form := range slices.Compact([]string{secret, printable(secret)}) {
			if form != "" {
				all = append(all, needle{fold(form), wholeOnly})
			}
		}
	}
	for _, credential := range s.Credentials {
		add(credential, false)
	}
	for _, setting := range s.Settings {
		if len(setting) >= shortestPart {
			add(setting, ordinarySetting.MatchString(setting))
		}
	}
	return all
}

var (
	// ordinarySetting is an address with no query, or a few plain words.
	ordinarySetting = regexp.MustCompile(`^(?:[a-z]+://[^?@\s]*|[A-Za-z][a-z]{0,14}(?:[ _.:/,-][A-Za-z][a-z]{0,14})*)$`)
	// protocolWords are in most errors and in many weak secrets. Hiding them would
	// say more about a secret than showing them does.
	protocolWords = regexp.MustCompile(`^[a-z]{0,3}[ _-]?(?:(?:access|api|auth|bearer|client|code|grant|invalid|key|oauth|` +
		`password|private|refresh|scope|secret|token|user)[ _-]?)+[a-z]{0,3}$`)
	plainLetters = regexp.MustCompile(`^\pL+$`)
	cutShort     = regexp.MustCompile(`^(?:\.\.|…|\*)`)
)

// betrayedBy reports whether a run of text, which is also in the secret, is an echo and no coincidence.
func (n needle) betrayedBy(text string, at span) bool {
	if at.len() == len(n.text) {
		return at.len() >= distinctive || standsAlone(text, at, "") || at.len() >= shortestPart && !plainLetters.MatchString(n.text)
	}
	run := strings.TrimSpace(text[at.start:at.end])
	word := strings.TrimFunc(run, func(r rune) bool { return !inWord(r) })
	switch {
	case n.wholeOnly || protocolWords.MatchString(word):
		return false
	case len(run) >= distinctive:
		return true
	}
	// A short part counts only as a word of its own, as in "ends in wxyz".
	at = locate(text[at.start:at.end], word).shift(at.start)
	if len(word) < shortestPart || !standsAlone(text, at, "-_") {
		return false
	}
	ordinaryWord := plainLetters.MatchString(word) && standsAlone(n.text, locate(n.text, word), "")
	return !ordinaryWord || cutShort.MatchString(text[at.end:])
}

// sharedRuns returns each longest run of text, of at least shortest bytes, that is also in secret.
func sharedRuns(text, secret string, shortest int) (runs []span) {
	for start, end := 0, 0; start+shortest <= len(text); start++ {
		previous := end
		for next := max(end+1, start+shortest); next <= len(text) && strings.Contains(secret, text[start:next]); next++ {
			end = next
		}
		if end > previous {
			runs = append(runs, span{start, end})
		}
	}
	return runs
}

// fold evens out, byte for byte, what an echo may change: the case of letters,
// and the "+" that a form has for a space.
func fold(text string) string {
	folded := []byte(text)
	for i, b := range folded {
		switch {
		case 'A' <= b && b <= 'Z':
			folded[i] += 'a' - 'A'
		case b == '+':
			folded[i] = ' '
		}
	}
	return string(folded)
}

// inWord leaves out scripts without case, since many put no space between words.
func inWord(r rune) bool { return unicode.IsLower(r) || unicode.IsUpper(r) || unicode.IsDigit(r) }

// standsAlone reports whether a span is not part of a longer word, which joiners may also make.
func standsAlone(text string, at span, joiners string) bool {
	before, _ := utf8.DecodeLastRuneInString(text[:at.start])
	after, _ := utf8.DecodeRuneInString(text[at.end:])
	return !inWord(before) && !inWord(after) && !strings.ContainsRune(joiners, before) && !strings.ContainsRune(joiners, after)
}
