package redact

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"html"
	"iter"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// span is a range of bytes.
type span struct{ start, end int }

func (s span) len() int          { return s.end - s.start }
func (s span) shift(by int) span { return span{s.start + by, s.end + by} }

// locate returns where part first is in text, which must hold it.
func locate(text, part string) span { return span{0, len(part)}.shift(strings.Index(text, part)) }

// A reading is what a text says once it is decoded in some way.
type reading struct {
	text string
	// from is, for each byte, where it came from in the original.
	from []span
	// noisy is set if words that were never encoded have turned into random bytes.
	noisy bool
}

// source returns the stretch of the original that a stretch of the reading came from.
func (r reading) source(at span) span { return span{r.from[at.start].start, r.from[at.end-1].end} }

// readings yields text as it is, and under one and two layers of the usual
// encodings. Two cover a quoted URL, and the Basic header of RFC 6749.
func readings(text string) iter.Seq[reading] {
	original := reading{text: text, from: make([]span, len(text))}
	for i := range original.from {
		original.from[i] = span{i, i + 1}
	}
	return func(yield func(reading) bool) {
		if !yield(original) {
			return
		}
		for _, once := range original.decoded() {
			for _, r := range append(once.decoded(), once) {
				if !yield(r) {
					return
				}
			}
		}
	}
}

// escapes replace single characters, and leave the text around them.
var escapes = []struct {
	pattern *regexp.Regexp
	decode  func(string) string
}{
	{regexp.MustCompile(`%[[:xdigit:]]{2}|\+`), unpercent},
	{regexp.MustCompile(`%[[:xdigit:]]{2}`), unpercent},
	{regexp.MustCompile(`&#?\w+;`), html.UnescapeString},
	{regexp.MustCompile(`(?i)\\(?:ud[89ab][[:xdigit:]]{2}\\u[[:xdigit:]]{4}|(?-i:U)[[:xdigit:]]{8}|u[[:xdigit:]]{4}|x[[:xdigit:]]{2}|.)`), unescape},
}

func unpercent(sequence string) string {
	plain, _ := url.QueryUnescape(sequence) // The patterns match nothing that it refuses.
	return plain
}

// unescape reads a backslash sequence of JSON, or of a language's own strings.
func unescape(sequence string) string {
	var plain string
	if json.Unmarshal([]byte(`"`+sequence+`"`), &plain) == nil {
		return plain
	}
	if plain, err := strconv.Unquote(`"` + sequence + `"`); err == nil {
		return plain
	}
	return sequence[1:]
}

// alphabets spell a whole value, in groups of characters.
var alphabets = []struct {
	run         *regexp.Regexp
	group, bits int
	decode      func(string) ([]byte, error)
}{
	{regexp.MustCompile(`[\w+/-]{6,}`), 4, 6, fromBase64},
	{regexp.MustCompile(`[[:xdigit:]]{8,}`), 2, 4, hex.DecodeString},
}

var standardAlphabet = strings.NewReplacer("-", "+", "_", "/")

func fromBase64(run string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(standardAlphabet.Replace(run))
}

// decoded returns the readings that one more layer of decoding gives.
func (r reading) decoded() []reading {
	var all []reading
	for _, escape := range escapes {
		if matches := escape.pattern.FindAllStringIndex(r.text, -1); matches != nil {
			all = append(all, r.unescaped(matches, escape.decode))
		}
	}
	for _, alphabet := range alphabets {
		for _, run := range alphabet.run.FindAllStringIndex(r.text, -1) {
			// What is encoded may start anywhere in the run.
			for start := run[0]; start < run[0]+alphabet.group; start++ {
				plain, _ := alphabet.decode(r.text[start:run[1]]) // A run that ends mid-character still gives what comes before.
				next := reading{text: string(plain), noisy: true}
				for i := range len(next.text) {
					first, last := i*8/alphabet.bits, (i*8+7)/alphabet.bits
					next.from = append(next.from, r.source(span{first, last + 1}.shift(start)))
				}
				all = append(all, next)
			}
		}
	}
	return all
}

func (r reading) unescaped(matches [][]int, decode func(string) string) reading {
	var (
		text strings.Builder
		from []span
		done int
	)
	for _, match := range matches {
		at := span{match[0], match[1]}
		plain := decode(r.text[at.start:at.end])
		text.WriteString(r.text[done:at.start] + plain)
		from = append(from, r.from[done:at.start]...)
		for range len(plain) {
			from = append(from, r.source(at))
		}
		done = at.end
	}
	return reading{text.String() + r.text[done:], append(from, r.from[done:]...), r.noisy}
}
