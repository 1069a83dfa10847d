package paths

import (
	"slices"
	"testing"

	"vault-plugin-secrets-oauth/providers"
)

func TestSynonymsNameWhatExists(t *testing.T) {
	for synonym, name := range fieldSynonyms {
		if !slices.Contains(append(configFields(&config{}), roleFields(&role{})...).Names(), name) {
			t.Errorf("%s suggests %s, which is no field", synonym, name)
		}
	}
	for synonym, name := range providerSynonyms {
		if _, ok := providers.Lookup(name); !ok {
			t.Errorf("%s suggests %s, which is no provider", synonym, name)
		}
	}
}
