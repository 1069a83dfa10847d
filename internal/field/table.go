// Package field describes a path's data once, as a [Table] whose rows say what each
// field is called and where it is kept, much as package flag binds its flags. The path's
// schemas, its help, the parsing of a write and the data of a read all come from that
// table, and so cannot disagree.
//
// [Convert] gives each value of a write its field's type, and [Table.Apply] checks
// and keeps it. No error quotes a value, since errors reach the audit log in clear.
package field

import (
	"reflect"
	"time"

	"github.com/hashicorp/vault/sdk/framework"
)

// Field is one field of one value.
type Field struct {
	Name, Help      string
	Type            framework.FieldType
	Allowed         []any
	Query, Required bool
	// Value is as it was when the table was made. A read leaves out a nil one.
	Value any
	// Set is nil for a field that is not kept.
	Set func(*Input) error

	group                    string
	readOnly, masked, sealed bool
	// bulky values are too long to repeat among those in force.
	bulky bool
}

// Shown is a field that only appears in responses.
func Shown(name string, kind framework.FieldType, help string, value any) Field {
	return Field{Name: name, Type: kind, Help: help, Value: value, readOnly: true}
}

// Masked asks user interfaces to hide the value.
func (f Field) Masked() Field {
	f.masked = true
	return f
}

// Sealed keeps the value out of every response.
func (f Field) Sealed() Field {
	f.sealed, f.Help = true, f.Help+" Sealed."
	return f.Masked()
}

// Then follows each write of the field, for one that is kept in another form.
func (f Field) Then(keep func()) Field {
	set := f.Set
	f.Set = func(in *Input) error { defer keep(); return set(in) }
	return f
}

// Table is the fields of one value.
type Table []Field

// Group is a table of fields with one purpose, under which the reference and user
// interfaces list them. slices.Concat makes one table of several, in the order to list them.
func Group(title string, fields ...Field) Table {
	for i := range fields {
		fields[i].group = title
	}
	return fields
}

func (t Table) without(drop func(Field) bool) (rest Table) {
	for _, f := range t {
		if !drop(f) {
			rest = append(rest, f)
		}
	}
	return rest
}

// Names lists the fields in order.
func (t Table) Names() (names []string) {
	for _, f := range t {
		names = append(names, f.Name)
	}
	return names
}

// Settable leaves out the fields that only a read has.
func (t Table) Settable() Table {
	return t.without(func(f Field) bool { return f.readOnly })
}

// Only leaves out the settable fields that are not used.
func (t Table) Only(used func(name string) bool) Table {
	return t.without(func(f Field) bool { return f.Set != nil && !used(f.Name) })
}

// Schema describes a write. It takes all that a read shows, so that a read can be written back.
func (t Table) Schema() map[string]*framework.FieldSchema {
	schema := make(map[string]*framework.FieldSchema, len(t))
	for _, f := range t {
		schema[f.Name] = &framework.FieldSchema{Type: f.Type, Description: f.Help, AllowedValues: f.Allowed, Query: f.Query, Required: f.Required}
		if f.masked || f.group != "" {
			schema[f.Name].DisplayAttrs = &framework.DisplayAttributes{Sensitive: f.masked, Group: f.group}
		}
	}
	return schema
}

// ResponseSchema describes a read.
func (t Table) ResponseSchema() map[string]*framework.FieldSchema {
	schema := t.without(func(f Field) bool { return f.sealed || f.Set == nil && !f.readOnly }).Schema()
	for _, f := range schema {
		if f.Type == framework.TypeDurationSecond {
			f.Type = framework.TypeInt64 // A write takes "15m", but a read gives seconds.
		}
	}
	return schema
}

// Apply sets the fields that were given, and no others.
func (t Table) Apply(in *Input) error {
	for _, f := range t {
		if f.Set != nil && in.Has(f.Name) {
			if err := f.Set(in); err != nil {
				return Invalid(f.Name, "%v", err)
			}
		}
	}
	return nil
}

// Show returns the data of a read.
func (t Table) Show() map[string]any {
	data := make(map[string]any, len(t))
	for _, f := range t {
		if !f.sealed && f.Value != nil {
			data[f.Name] = render(f.Value)
		}
	}
	return data
}

// InForce is Show for a value whose defaults are filled in. It has only settable
// fields, and of those only the ones that have a value, which may be false.
func (t Table) InForce() map[string]any {
	return t.without(func(f Field) bool { return f.readOnly || f.bulky || isEmpty(f.Value) && f.Value != false }).Show()
}

// Filled is the settable fields that have a value.
func (t Table) Filled() Table {
	return t.without(func(f Field) bool { return f.readOnly || isEmpty(f.Value) })
}

func isEmpty(value any) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || v.IsZero() || (v.Kind() == reflect.Map || v.Kind() == reflect.Slice) && v.Len() == 0
}

// render gives a duration in seconds, and a time as RFC 3339 or "". It keeps null out
// of responses, so that templates can range over a list or a map.
func render(value any) any {
	switch v := value.(type) {
	case time.Duration:
		return int64(v / time.Second)
	case time.Time:
		if v.IsZero() {
			return ""
		}
		return v.UTC().Format(time.RFC3339)
	case []string:
		return append([]string{}, v...)
	case map[string]string:
		if v == nil {
			return map[string]string{}
		}
	}
	return value
}
