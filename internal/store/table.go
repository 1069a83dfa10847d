package store

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/vault/sdk/logical"
)

// Table is the records of one kind, by name. Its errors keep the storage's own
// text, which is how Vault knows to forward a request from a standby.
type Table[T any] struct {
	storage logical.Storage
	prefix  string
}

type envelope[R any] struct {
	Format int `json:"format"`
	Record R   `json:"record"`
}

func failed(doing string, err error) error {
	if err != nil {
		return fmt.Errorf("%s storage: %w", doing, err)
	}
	return nil
}

// Get returns nil for a record that does not exist.
func (t Table[T]) Get(ctx context.Context, name string) (*T, error) {
	key := t.prefix + name
	entry, err := t.storage.Get(ctx, key)
	if err != nil || entry == nil {
		return nil, failed("reading "+key+" from", err)
	}
	// Decoding errors can quote the record, so they are reported only as damage.
	e, record := envelope[json.RawMessage]{}, new(T)
	if json.Unmarshal(entry.Value, &e) != nil || e.Format <= Format && json.Unmarshal(e.Record, record) != nil {
		e.Format = 0
	}
	if err := CheckFormat("the stored record "+key, e.Format); err != nil {
		return nil, err
	}
	return record, nil
}

// Set writes a record, or with nil deletes it.
func (t Table[T]) Set(ctx context.Context, name string, record *T) error {
	key := t.prefix + name
	if record == nil {
		return failed("deleting "+key+" from", t.storage.Delete(ctx, key))
	}
	value, err := json.Marshal(envelope[*T]{formatOf(record), record})
	if err == nil {
		sealed := slices.ContainsFunc(SealWrapped(), func(prefix string) bool { return strings.HasPrefix(key, prefix) })
		err = t.storage.Put(ctx, &logical.StorageEntry{Key: key, Value: value, SealWrap: sealed})
	}
	return failed("writing "+key+" to", err)
}

// Delete removes a record.
func (t Table[T]) Delete(ctx context.Context, name string) error { return t.Set(ctx, name, nil) }

// List lists one level under a folder, which is empty or ends in "/".
func (t Table[T]) List(ctx context.Context, folder string) ([]string, error) {
	names, err := t.storage.List(ctx, t.prefix+folder)
	return names, failed("listing "+t.prefix+folder+" in", err)
}

// Names returns the full name of every record under a folder.
func (t Table[T]) Names(ctx context.Context, folder string) (names []string, err error) {
	err = logical.ScanView(ctx, logical.NewStorageView(t.storage, t.prefix+folder), func(name string) { names = append(names, folder+name) })
	return names, failed("listing "+t.prefix+folder+" in", err)
}

// All returns every record.
func (t Table[T]) All(ctx context.Context) (map[string]*T, error) {
	names, err := t.List(ctx, "")
	records := make(map[string]*T, len(names))
	for _, name := range names {
		if record, err := t.Get(ctx, name); err != nil {
			return nil, err
		} else if record != nil {
			records[name] = record
		}
	}
	return records, err
}
