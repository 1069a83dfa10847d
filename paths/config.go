package paths

import (
	"cmp"
	"context"
	"time"

	"github.com/hashicorp/vault/sdk/framework"
	"github.com/hashicorp/vault/sdk/logical"

	"vault-plugin-secrets-oauth/internal/broker"
	"vault-plugin-secrets-oauth/internal/client"
	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/providers"
)

func (a *API) configPaths() []*framework.Path {
	write := operation{"write", "config", "Create a config, or change the fields given.", forConfig(a.writeConfig), nil}.build()
	return []*framework.Path{
		listing{
			path: "config", noun: "configs", summary: "List the configs.", list: a.listConfigs,
			info: "Each has its provider and token_url.",
		}.flat(),
		{
			Pattern:        "config/" + namePattern,
			Fields:         withName("The config's name.", configFields(&config{}).Schema()),
			ExistenceCheck: exists(a.broker.Config),
			Operations: map[logical.Operation]framework.OperationHandler{
				logical.CreateOperation: write,
				logical.UpdateOperation: write,
				logical.PatchOperation:  patch("config", exists(a.broker.Config), a.writeConfig),
				logical.ReadOperation: operation{
					"read", "config", "Read a config, without its secrets.", forConfig(a.readConfig), configFields(&config{}).ResponseSchema(),
				}.build(),
				logical.DeleteOperation: operation{"delete", "config", "Delete a config that no role uses, and any client that it registered.", forConfig(a.deleteConfig), nil}.build(),
			},
			HelpSynopsis: "One client at one provider.",
			HelpDescription: `Sealed fields are never shown again. They are bound to the endpoints and ca_cert
that they were entered for: a write that changes those must give them again, and
so must the config's roles. A refused write changes nothing.`,
		},
	}
}

func (a *API) writeConfig(ctx context.Context, name string, in *field.Input) (*logical.Response, error) {
	if _, err := field.Line(in.Text("provider"), field.MaxTextBytes, false, providerName); err != nil {
		return nil, field.Invalid("provider", "%v", err)
	}
	draft := &config{}
	edit := broker.Edit[config]{Given: in.Given(), Apply: func(c *config) error {
		draft = c
		if err := configFields(c).Apply(in); err != nil {
			return err
		}
		return cmp.Or(unpackKeyFile(c, in), checkConfigFields(c))
	}}
	warnings, err := a.broker.WriteConfig(ctx, name, edit, field.Value[bool](in, "rediscover"))
	return done(withAllMissing(err, draft), in.Warnings, warnings)
}

// unpackKeyFile refuses to choose between a key file and a field that contradicts it.
func unpackKeyFile(c *config, in *field.Input) error {
	written := c.Client
	switch unpacked, err := c.Client.UnpackKeyFile(); {
	case !unpacked:
		return err
	case in.Text("client_id") != "" && written.ClientID != c.Client.ClientID:
		return field.Invalid("client_id", "is not the client_email of the key file in private_key; leave it out")
	case in.Text("key_id") != "" && written.KeyID != c.Client.KeyID:
		return field.Invalid("key_id", "is not the private_key_id of the key file in private_key; leave it out")
	}
	return nil
}

func checkConfigFields(c *config) error {
	p, ok := providers.Lookup(c.Client.Provider)
	if !ok {
		return field.Invalid("provider", "is required: one of %s", field.Join(providers.Names()))
	}
	for _, name := range configFields(c).Filled().Names() {
		if !p.UsesConfigField(name) {
			return field.Invalid(name, "is not used by provider %s; leave it out or empty, and see providers/%[1]s", p.Name)
		}
	}
	return nil
}

func (a *API) readConfig(ctx context.Context, name string, _ *field.Input) (*logical.Response, error) {
	c, err := a.broker.Config(ctx, name)
	if c == nil {
		return nil, err
	}
	used := c.Provider().UsesConfigField
	data := configFields(&c.Config).Only(used).Show()
	data["effective"] = configFields(effectiveConfig(c)).Only(used).InForce()
	data["endpoints"] = c.Endpoints().ByField()
	return &logical.Response{Data: data, Warnings: c.Terms.LapseWarnings(time.Now())}, nil
}

func (a *API) deleteConfig(ctx context.Context, name string, _ *field.Input) (*logical.Response, error) {
	warnings, err := a.broker.DeleteConfig(ctx, name)
	return done(err, warnings)
}

func (a *API) listConfigs(ctx context.Context, _ string) (*logical.Response, error) {
	names, err := a.broker.ConfigNames(ctx)
	if err != nil {
		return nil, err
	}
	type row struct {
		Provider string `json:"provider"`
		TokenURL string `json:"token_url"`
	}
	return detailed(ctx, "", names, a.broker.Config, func(c *client.Client) any { return row{c.Provider().Name, c.Endpoints().Token} })
}
