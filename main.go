// Command vault-plugin-secrets-oauth is a Vault secrets engine that leases OAuth
// access tokens. Vault starts it; run by hand, it says how to install it.
package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/vault/sdk/plugin"

	"vault-plugin-secrets-oauth/backend"
)

const usage = `%[1]s %[2]s

This is a Vault plugin: Vault runs it. To install it, run install.sh from its
archive, or copy it into Vault's plugin_directory and then:

  vault plugin register -version=%[2]s -sha256=<this file's SHA-256> secret %[1]s
  vault secrets enable -path=oauth %[1]s
`

// gcPercent trades a little memory for reads. At Go's default of 100, the collector
// runs a dozen times a second under load. Much more, and 100,000 roles pass 400 MB.
const gcPercent = 125

func main() {
	// Vault sets this, as go-plugin's handshake, for the plugins that it starts.
	if os.Getenv(plugin.HandshakeConfig.MagicCookieKey) == "" {
		fmt.Printf(usage, "vault-plugin-secrets-oauth", backend.Version)
		return
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	// Vault filters these by its own log level.
	logger := hclog.New(&hclog.LoggerOptions{Level: hclog.Trace, JSONFormat: true})
	if err := plugin.ServeMultiplex(&plugin.ServeOpts{BackendFactoryFunc: backend.Factory, Logger: logger}); err != nil {
		logger.Error("plugin stopped", "error", err)
		os.Exit(1)
	}
}
