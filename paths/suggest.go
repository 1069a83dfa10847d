package paths

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/vault/sdk/framework"

	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/providers"
)

// fieldSynonyms are what Vault's other engines, the RFCs and providers' consoles call our fields.
var fieldSynonyms = map[string]string{
	"plugin_name": "provider", "db_name": "config", "server": "config",
	"default_ttl": "ttl", "max_ttl": "ttl", "lease": "ttl",
	"connection_url": "base_url", "url": "base_url", "host": "base_url", "domain": "base_url", "tenant": "base_url",
	"oidc_discovery_url": "issuer_url", "token_endpoint": "token_url", "revocation_endpoint": "revoke_url",
	"authorization_endpoint": "authorize_url", "auth_url": "authorize_url", "device_authorization_endpoint": "device_url",
	"token_endpoint_auth_method": "auth_method", "callback_url": "redirect_uri",
	"app_id": "client_id", "secret": "client_secret", "kid": "key_id", "email": "username",
	"audience": "params", "resource": "params",
}

// providerSynonyms are providers' former names, owners and products.
var providerSynonyms = map[string]string{
	"azure": "entra", "aad": "entra", "microsoft": "entra", "office365": "entra",
	"aws": "cognito", "gcp": "google", "gmail": "google",
	"jira": "atlassian", "confluence": "atlassian", "intuit": "quickbooks", "sfdc": "salesforce",
	"generic": "oauth2", "custom": "oauth2", "oidc": "oauth2", "openid": "oauth2",
}

// providerName is the field.Parser of a provider's name.
func providerName(text string) (string, error) {
	if text = strings.ToLower(text); !slices.Contains(providers.Names(), text) {
		return "", fmt.Errorf("%w; oauth2 serves any other", field.NotOneOf(text, providers.Names(), providerSynonyms))
	}
	return text, nil
}

// fieldName keeps a secret that was pasted in place of a name out of the error.
var fieldName = regexp.MustCompile(`^[A-Za-z][a-z]*(?:[_-]?[A-Za-z][a-z]+|[_-][A-Za-z]+|ID|URL){0,4}\d?$`)

func unknownField(path *framework.Path, name string) error {
	problem := fmt.Sprintf("unknown field %q", name)
	if len(name) > 32 || !fieldName.MatchString(name) {
		problem = "unknown field, whose name is not shown since it may be a secret; write each as name=value"
	}
	here := slices.DeleteFunc(slices.Sorted(slices.Values(FieldOrder(path))), func(name string) bool {
		attrs := path.Fields[name].DisplayAttrs
		return attrs != nil && attrs.Group == readOnlyGroup
	})
	ofConfig, ofRole := configFields(&config{}).Settable().Names(), roleFields(&role{}).Settable().Names()
	meant := field.Closest(name, slices.Concat(here, ofConfig, ofRole), fieldSynonyms)
	home := "roles/<name>"
	if slices.Contains(ofConfig, meant) {
		home = "config/<name>"
	}
	switch {
	case slices.Contains(here, meant):
		return fmt.Errorf("%s; did you mean %s? The fields here are %s", problem, meant, field.Join(here))
	case meant == name && name != "":
		return fmt.Errorf("%s here: it belongs on %s", problem, home)
	case meant != "":
		return fmt.Errorf("%s; did you mean %s, which belongs on %s?", problem, meant, home)
	case len(here) == 0:
		return fmt.Errorf("%s; this path takes no fields", problem)
	}
	return fmt.Errorf("%s; the fields here are %s", problem, field.Join(here))
}
