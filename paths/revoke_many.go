package paths

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/vault/sdk/framework"
	"github.com/hashicorp/vault/sdk/logical"

	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/internal/revoke"
)

func summaryFields(r *revoke.Report) field.Table {
	return append(orderFields(r),
		field.Shown("roles", framework.TypeInt, "How many roles it covered.", r.Roles),
		field.Shown("incomplete", framework.TypeKVPairs, "The roles that fell short, up to 1,000, each with the reason.", r.Incomplete),
	)
}

const revokeManyHelp = `Every role concerned stops serving its tokens before the first call to a provider.
The revocations run side by side, and finish even if the caller hangs up or Vault
restarts. The answer comes within 30 seconds, and says so if they have not finished.
Roles that can log in get new tokens at their next read, unless they are disabled.`

const noPrefix = "Refuse an empty prefix."

func refuseEmptyPrefix(context.Context, *logical.Request, *framework.FieldData) (*logical.Response, error) {
	return logical.ErrorResponse("the prefix is empty; name a folder of roles, as in revoke-prefix/<folder>"), nil
}

func (a *API) revokeManyPaths() []*framework.Path {
	path := func(pattern, nameHelp, noun, synopsis string, handle framework.OperationFunc) *framework.Path {
		return &framework.Path{
			Pattern: pattern, Fields: withName(nameHelp, nil), HelpSynopsis: synopsis, HelpDescription: revokeManyHelp,
			Operations: operations(operation{logical.UpdateOperation, "revoke", noun, synopsis, handle, summaryFields(&revoke.Report{})}),
		}
	}
	return []*framework.Path{
		{
			Pattern: "revoke-prefix/?", HelpSynopsis: noPrefix,
			HelpDescription: "It is always refused, so that an unset variable cannot revoke every role of the mount.",
			Operations:      operations(operation{logical.UpdateOperation, "revoke", "no-folder", noPrefix, refuseEmptyPrefix, nil}),
		},
		path("revoke-prefix/(?P<name>.+)", "A folder of roles: red covers red/a and red/x/b, but not redder/c.",
			"folder", "Kill every token of the roles under a folder.", a.revokeFolder),
		path("revoke-config/"+namePattern, "The config's name.", "config", "Kill every token of a config's roles.", named("config", a.revokeConfig)),
	}
}

func (a *API) revokeFolder(ctx context.Context, _ *logical.Request, data *framework.FieldData) (*logical.Response, error) {
	name, _ := data.Raw["name"].(string)
	name = strings.TrimSuffix(name, "/")
	if err := checkName(name, true); err != nil {
		return logical.ErrorResponse("the prefix %v", err), nil
	}
	s, err := a.broker.RevokeFolder(ctx, name+"/")
	if err != nil {
		return refuse(fmt.Errorf("prefix %q: %w", name, err))
	}
	return &logical.Response{Data: summaryFields(s).Show(), Warnings: s.Warnings}, nil
}

func (a *API) revokeConfig(ctx context.Context, name string, _ *field.Input) (*logical.Response, error) {
	s, err := a.broker.RevokeConfig(ctx, name)
	if err != nil {
		return nil, err
	}
	return &logical.Response{Data: summaryFields(s).Show(), Warnings: s.Warnings}, nil
}
