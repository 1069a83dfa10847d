package paths

import (
	"context"
	"slices"

	"github.com/hashicorp/vault/sdk/framework"
	"github.com/hashicorp/vault/sdk/logical"

	"vault-plugin-secrets-oauth/internal/broker"
	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/providers"
)

const roleNameHelp = "The role's name. It may hold slashes, and is case-sensitive."

func (a *API) rolePaths() []*framework.Path {
	write := operation{"write", "role", "Create a role, or change the fields given.", forRole(a.writeRole), nil}.build()
	lists := listing{
		path: "roles", noun: "roles", summary: "List one level of roles.", list: a.listRoles,
		info: "Each has its config, grant and scopes.",
	}.nested()
	return append(slices.Concat(a.credsListing(), lists), &framework.Path{
		Pattern:        "roles/" + namePattern,
		Fields:         withName(roleNameHelp, roleFields(&role{}).Schema()),
		ExistenceCheck: exists(a.broker.Role),
		Operations: map[logical.Operation]framework.OperationHandler{
			logical.CreateOperation: write,
			logical.UpdateOperation: write,
			logical.PatchOperation:  patch("role", exists(a.broker.Role), a.writeRole),
			logical.ReadOperation: operation{
				"read", "role", "Read a role, without its secrets.", forRole(a.readRole), roleFields(&role{}).ResponseSchema(),
			}.build(),
			logical.DeleteOperation: operation{
				"delete", "role", "Revoke a role's own tokens and session, and delete it.", forRole(a.deleteRole), nil,
			}.build(),
		},
		HelpSynopsis: "Who logs in, for which scopes, on what lease terms.",
		HelpDescription: `Changing the login, scopes or config retires the cached token, which lives until
its leases end. Any write lets a refused password be tried once more. A refused
write changes nothing.`,
	})
}

func (a *API) writeRole(ctx context.Context, name string, in *field.Input) (*logical.Response, error) {
	warnings, err := a.broker.WriteRole(ctx, name, broker.Edit[role]{Given: in.Given(), Apply: func(r *role) error {
		if err := roleFields(r).Apply(in); err != nil {
			return err
		}
		if r.Config == "" {
			return field.Invalid("config", "is required: the name of a config")
		}
		// The broker reports a config that is missing.
		c, err := a.broker.Config(ctx, r.Config)
		if c == nil {
			return err
		}
		return checkRoleFields(r, c.Provider())
	}})
	return done(err, in.Warnings, warnings)
}

func usesRoleField(p *providers.Provider, grant providers.Grant, name string) bool {
	return slices.Contains(p.RequiredRoleFields(grant), name) || slices.Contains(p.OptionalRoleFields(grant), name)
}

func checkRoleFields(r *role, p *providers.Provider) error {
	grant, filled := r.Grant(), roleFields(r).Filled().Names()
	for _, name := range filled {
		if !slices.ContainsFunc(p.Grants, func(g providers.Grant) bool { return usesRoleField(p, g, name) }) {
			return field.Invalid(name, "is not used by provider %s; leave it out or empty, and see providers/%[1]s", p.Name)
		}
	}
	if !slices.Contains(p.Grants, grant) {
		if r.Login.Grant == "" && slices.Contains(p.Grants, providers.GrantPassword) {
			return field.Invalid("username and password, or refresh_token,", "are required by provider %s", p.Name)
		}
		return field.Invalid("grant", "%s is not offered by provider %s; set it to one of %s", grant, p.Name, field.Join(p.Grants))
	}
	for _, name := range filled {
		if !usesRoleField(p, grant, name) {
			return field.Invalid(name, "is not used with grant=%s; leave it out or empty, or set grant", grant)
		}
	}
	if missing := lacking(p.RequiredRoleFields(grant), filled); len(missing) > 0 {
		return required(missing, "with grant="+string(grant))
	}
	return nil
}

func (a *API) readRole(ctx context.Context, name string, _ *field.Input) (*logical.Response, error) {
	r, err := a.broker.Role(ctx, name)
	if r == nil {
		return nil, err
	}
	c, err := a.broker.Config(ctx, r.Config)
	if err != nil {
		return nil, err
	}
	effective, err := a.effectiveRole(ctx, name, *r)
	if err != nil {
		return nil, err
	}
	used := func(name string) bool { return c == nil || usesRoleField(c.Provider(), r.Grant(), name) }
	data := roleFields(r).Only(used).Show()
	data["effective"] = roleFields(effective).Only(used).InForce()
	return &logical.Response{Data: data}, nil
}

func (a *API) deleteRole(ctx context.Context, name string, _ *field.Input) (*logical.Response, error) {
	warnings, err := a.broker.DeleteRole(ctx, name)
	return done(err, warnings)
}

func (a *API) listRoles(ctx context.Context, folder string) (*logical.Response, error) {
	names, err := a.broker.ListRoles(ctx, folder)
	if err != nil {
		return nil, err
	}
	type row struct {
		Config string          `json:"config"`
		Grant  providers.Grant `json:"grant"`
		Scopes []string        `json:"scopes"`
	}
	return detailed(ctx, folder, names, a.broker.Role, func(r *role) any { return row{r.Config, r.Grant(), append([]string{}, r.Login.Scopes...)} })
}

// credsListing gives only names, since a team that may read tokens need not be allowed to read roles.
func (a *API) credsListing() []*framework.Path {
	return listing{
		path: "creds", noun: "credentials", summary: "List one level of the roles that tokens can be read from.",
		list: func(ctx context.Context, folder string) (*logical.Response, error) {
			names, err := a.broker.ListRoles(ctx, folder)
			if err != nil {
				return nil, err
			}
			return logical.ListResponse(names), nil
		},
	}.nested()
}
