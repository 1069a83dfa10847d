package paths

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/vault/sdk/framework"
)

const readOnlyGroup = "Shown by a read"

// FieldOrder names a path's fields in the order that a reference lists them: the
// common ones first, and those of one DisplayAttrs.Group together.
func FieldOrder(path *framework.Path) []string {
	switch strings.TrimSuffix(path.Pattern, namePattern) {
	case "config/":
		return configFields(&config{}).Names()
	case "roles/":
		return roleFields(&role{}).Names()
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(path.Fields)), func(name string) bool {
		return strings.Contains(path.Pattern, "<"+name+">")
	})
}
