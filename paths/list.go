package paths

import (
	"context"
	"errors"
	"strings"

	"github.com/hashicorp/vault/sdk/framework"
	"github.com/hashicorp/vault/sdk/logical"

	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/internal/store"
)

// listing describes a path that lists.
type listing struct {
	path, noun, summary string
	// info describes key_info, if the list has it.
	info string
	// list is given "" or, for a nested listing, a folder that ends in "/".
	list func(ctx context.Context, folder string) (*logical.Response, error)
}

func (l listing) flat() *framework.Path { return l.build(l.path+"/?", l.noun, nil) }

// nested also lists folders, as KV does.
func (l listing) nested() []*framework.Path {
	return []*framework.Path{l.flat(), l.build(l.path+"/(?P<folder>.+)/", l.noun+"-in-folder", map[string]*framework.FieldSchema{
		"folder": {Type: framework.TypeString, Description: "The start of the roles' names, up to a slash.", Required: true},
	})}
}

func (l listing) build(pattern, noun string, fields map[string]*framework.FieldSchema) *framework.Path {
	returns := field.Table{field.Shown("keys", framework.TypeStringSlice, "The names.", nil)}
	if l.info != "" {
		returns = append(returns, field.Shown("key_info", framework.TypeMap, l.info, nil))
	}
	return &framework.Path{
		Pattern: pattern, Fields: fields, HelpSynopsis: l.summary,
		HelpDescription: strings.TrimSpace(l.summary + " " + l.info),
		Operations:      operations(operation{logical.ListOperation, "list", noun, l.summary, l.handle, returns}),
	}
}

func (l listing) handle(ctx context.Context, _ *logical.Request, data *framework.FieldData) (*logical.Response, error) {
	folder, _ := data.Raw["folder"].(string)
	if folder != "" {
		if err := checkName(folder, true); err != nil {
			return logical.ErrorResponse("the folder's name %v", err), nil
		}
		folder += "/"
	}
	return l.list(ctx, folder)
}

// detailed is a list with a row for each entry, for vault list -detailed. A folder has
// no row, and nor has a record that cannot be read, which must not hide the others.
func detailed[T any](
	ctx context.Context, folder string, keys []string, get func(context.Context, string) (*T, error), row func(*T) any,
) (*logical.Response, error) {
	rows := map[string]any{}
	for _, key := range keys {
		if strings.HasSuffix(key, "/") {
			continue
		}
		if entry, err := get(ctx, folder+key); entry != nil {
			rows[key] = row(entry)
		} else if err != nil && !errors.Is(err, store.ErrUnreadable) {
			return nil, err
		}
	}
	return logical.ListResponseWithInfo(keys, rows), nil
}
