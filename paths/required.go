package paths

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/providers"
)

// lacking returns the required fields that are not filled. An entry "a or b" is met by either.
func lacking(required, filled []string) []string {
	return slices.DeleteFunc(slices.Clone(required), func(entry string) bool {
		return slices.ContainsFunc(strings.Split(entry, " or "), func(name string) bool { return slices.Contains(filled, name) })
	})
}

// required refuses a write for all the fields that it lacks.
func required(missing []string, why string) error {
	last := len(missing) - 1
	if last == 0 {
		return field.Invalid(missing[0], "is required %s", why)
	}
	return field.Invalid(field.Join(missing[:last])+" and "+missing[last], "are required %s", why)
}

// withAllMissing widens the refusal of one missing field to all that a config lacks.
// The provider's client stays the only judge of whether the config will do.
func withAllMissing(err error, c *config) error {
	refused, isField := errors.AsType[*providers.FieldError](err)
	p, known := providers.Lookup(c.Client.Provider)
	if !isField || !known {
		return err
	}
	// The provider's list is for its default auth_method.
	others := slices.DeleteFunc(p.RequiredConfigFields(), func(name string) bool { return slices.Contains(p.AuthMethod().Fields(), name) })
	method := cmp.Or(c.Client.Dialect.AuthMethod, p.AuthMethod())
	filled := configFields(c).Filled().Names()
	if c.Client.ResourceURL != "" {
		filled = append(filled, "issuer_url")
	}
	if c.Client.Register {
		filled = append(filled, "client_id", "client_secret")
	}
	missing := lacking(slices.Concat(method.Fields(), others), filled)
	if len(missing) < 2 || !slices.Contains(missing, refused.Field) {
		return err
	}
	return required(missing, "by provider "+p.Name+" with auth_method="+string(method))
}
