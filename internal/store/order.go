package store

import "strings"

// Order is an operator's order to revoke, kept until every role that it covers has
// carried it out. One of its fields is set.
type Order struct {
	Role string `json:"role,omitempty"`
	// Folder ends in "/".
	Folder string `json:"folder,omitempty"`
	Config string `json:"config,omitempty"`
}

// Covers reports whether the order is for a role. record is nil if the role is gone.
func (o Order) Covers(name string, record *Role) bool {
	return o.Role == name || o.Folder != "" && strings.HasPrefix(name, o.Folder) || record != nil && o.Config == record.Settings.Config
}
