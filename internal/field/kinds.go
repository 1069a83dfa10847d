package field

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/vault/sdk/framework"

	"vault-plugin-secrets-oauth/providers"
)

// kept is a field that is kept at one place. A write puts there what read returns.
func kept[V any](name, help string, kind framework.FieldType, at *V, read func(*Input) (V, error)) Field {
	return Field{Name: name, Help: help, Type: kind, Value: *at, Set: func(in *Input) (err error) { *at, err = read(in); return err }}
}

// Text is one line of text.
func Text[S ~string](name, help string, at *S, parsers ...Parser) Field {
	return kept(name, help, framework.TypeString, at, func(in *Input) (S, error) {
		text, err := Line(in.Text(name), MaxTextBytes, false, parsers...)
		return S(text), err
	})
}

// Choice is one of a few words, in any case.
func Choice[S ~string](name, help string, at *S, words []S) Field {
	f := Text(name, help, at, func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(words, S(text)) {
			return "", NotOneOf(text, words, nil)
		}
		return text, nil
	})
	f.Allowed = anySlice(words)
	return f
}

// Secret is one sealed line of text.
func Secret(name, help string, at *string, parsers ...Parser) Field {
	return kept(name, help, framework.TypeString, at, func(in *Input) (string, error) { return in.Secret(name, parsers...) }).Sealed()
}

// PEM is kept as it was typed, so that it reads back the same.
func PEM(name, help string, at *string) Field {
	return kept(name, help, framework.TypeString, at, func(in *Input) (string, error) { return readPEM(in.Text(name)) })
}

func readPEM(raw string) (string, error) {
	text := strings.TrimPrefix(raw, byteOrderMark)
	return text, checkSize(len(text), maxPEMBytes, "bytes")
}

// Certificate refuses a bundle with a key in it, since reads show certificates.
func Certificate(name, help string, at *string) Field {
	f := kept(name, help, framework.TypeString, at, func(in *Input) (string, error) {
		if strings.Contains(in.Text(name), "PRIVATE KEY") {
			return "", errors.New("holds a private key; give only certificates here, and the key as private_key")
		}
		return readPEM(in.Text(name))
	})
	f.bulky = true
	return f
}

// Flag is true or false.
func Flag(name, help string, at *bool) Field {
	return kept(name, help, framework.TypeBool, at, func(in *Input) (bool, error) {
		on, given := in.Values[name].(bool)
		if !given {
			return false, errors.New(notFlag)
		}
		return on, nil
	})
}

// OptionalFlag is true, false, or unset. Unset reads as null.
func OptionalFlag(name, help string, at **bool) Field {
	return kept(name, help, framework.TypeBool, at, func(in *Input) (*bool, error) {
		if on, given := in.Values[name].(bool); given {
			return &on, nil
		}
		return nil, nil
	})
}

// Count is a whole number, zero or more.
func Count(name, help string, at *int) Field {
	return kept(name, help, framework.TypeInt, at, func(in *Input) (int, error) { return Value[int](in, name), nil })
}

// Duration takes zero for the default. A highest of zero is no limit.
func Duration(name, help string, at *time.Duration, lowest, highest time.Duration) Field {
	return kept(name, help, framework.TypeDurationSecond, at, func(in *Input) (time.Duration, error) {
		d := in.Duration(name)
		if d != 0 && d < lowest {
			return 0, fmt.Errorf("must be at least %s, or 0 for the default", lowest)
		} else if highest != 0 && d > highest {
			return 0, fmt.Errorf("is over the limit of %s", highest)
		}
		return d, nil
	})
}

// Date is a day or an instant, as people write it.
func Date(name, help string, at *time.Time) Field {
	return kept(name, help, framework.TypeString, at, func(in *Input) (time.Time, error) {
		text, err := Line(in.Text(name), MaxTextBytes, false)
		date, dateErr := parseDate(text)
		return date, cmp.Or(err, dateErr)
	})
}

// List is a list of words.
func List(name, help string, at *[]string) Field {
	return kept(name, help, framework.TypeCommaStringSlice, at, func(in *Input) ([]string, error) {
		items := Value[[]string](in, name)
		_, err := Line(strings.Join(items, " "), MaxSecretBytes, true)
		return items, cmp.Or(checkSize(len(items), maxListItems, "items"), err)
	})
}

// Pairs is a map that a write replaces whole.
func Pairs(name, help string, at *map[string]string) Field {
	return pairsOf(name, help, at, false)
}

// Repeatable is Pairs in which a name may be given again, or have a list as its value.
func Repeatable(name, help string, at *map[string]string) Field {
	f := pairsOf(name, help, at, true)
	f.Value = providers.Expand(*at)
	return f
}

func pairsOf(name, help string, at *map[string]string, lists bool) Field {
	return kept(name, help, framework.TypeKVPairs, at, func(in *Input) (map[string]string, error) {
		pairs, err := readPairs(in, name, lists)
		if slices.ContainsFunc(slices.Collect(maps.Values(pairs)), secondPair.MatchString) {
			in.warn(name + " has a value with a comma and name= inside it, which was kept as one value; for several entries, repeat the field")
		}
		return pairs, err
	})
}

var (
	secondPair = regexp.MustCompile(`, ?[\w.-]+=[^=]`)
	errOnce    = errors.New("takes name=value, once for each name, and no list")
)

func readPairs(in *Input, name string, lists bool) (map[string]string, error) {
	pairs, size := Value[map[string]string](in, name), 0
	for key, value := range pairs {
		size += len(key) + len(value)
		if key == "" {
			return nil, errors.New("has an entry with no name")
		} else if _, isList := providers.ListItems(value); isList && !lists {
			return nil, errOnce
		} else if strings.ContainsAny(key, "\r\n") {
			return nil, errLineBreak
		}
	}
	return pairs, errors.Join(checkSize(len(pairs), maxPairs, "entries"), checkSize(size, MaxSecretBytes, "bytes"))
}

// Renames is Pairs whose values never hold a comma, so a=b,c=d gives two.
func Renames(name, help string, at *map[string]string) Field {
	return kept(name, help, framework.TypeKVPairs, at, func(in *Input) (map[string]string, error) {
		pairs, err := readPairs(in, name, false)
		var items []string
		for key, value := range pairs {
			for item := range strings.SplitSeq(key+"="+value, ",") {
				items = append(items, strings.TrimSpace(item))
			}
		}
		split, splitErr := toPairs(items)
		if strings.Contains(Join(slices.Collect(maps.Values(split))), "\n") {
			splitErr = errOnce
		}
		return split, cmp.Or(err, splitErr)
	})
}
