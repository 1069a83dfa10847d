package paths

import (
	"slices"
	"time"

	"github.com/hashicorp/vault/sdk/framework"

	"vault-plugin-secrets-oauth/internal/broker"
	"vault-plugin-secrets-oauth/internal/field"
	"vault-plugin-secrets-oauth/internal/lifecycle"
	"vault-plugin-secrets-oauth/providers"
)

type role = broker.RoleDraft

const (
	modeShared    = "shared"
	modeExclusive = "exclusive"
)

func roleFields(r *role) field.Table {
	refreshToken, mode := r.Imported, modeShared
	if r.Exclusive {
		mode = modeExclusive
	}
	revokes := field.OptionalFlag("revoke_on_lease_end", "Revokes a token after its last lease. True by default, unless that might end "+
		"a refresh token that no login can replace. An empty value restores the default.", &r.RevokeOnLeaseEnd)
	revokes.Value = r.RevokeOnLeaseEnd != nil && *r.RevokeOnLeaseEnd
	return slices.Concat(
		field.Group("Common fields",
			field.Text("config", "The config to use.", &r.Config, configName),
			field.Choice("grant", "How the first token is obtained. If omitted: password with a username, refresh_token with one alone, else client_credentials.",
				&r.Login.Grant, providers.Grants()),
			field.List("scopes", "The scopes to ask for.", &r.Login.Scopes),
			field.Duration("ttl", "The longest lease. By default the mount's; never more than the token has left.", &r.TTL, lifecycle.MinLease, 0),
			field.Flag("disabled", "Refuses reads and asks for no token. Nothing is discarded, leases run on, and revocations still go out.", &r.Disabled),
		),
		field.Group("Logins",
			field.Text("username", "The user's login; for jwt_bearer and self_signed_jwt, the JWT's sub.", &r.Login.Username),
			field.Secret("password", "The user's password. It keeps its spaces.", &r.Login.Password),
			field.Secret("totp_secret", "Alphabet: the authenticator's setup key, or its otpauth:// URI.", &r.Login.TOTPSecret, providers.ParseTOTPSecret),
			field.Secret("refresh_token", "One obtained elsewhere. Writing the same value again does not replace its rotated successor.",
				&refreshToken).Then(func() { r.Import(refreshToken) }),
			field.Text("subject_role", "For token_exchange: the role whose token is exchanged.", &r.SubjectRole, roleName),
			field.List("allowed_roles", "Globs of the roles that may name this one as subject_role; none by default.", &r.AllowedRoles),
			field.Flag("verify", "True by default: a write that changes the login gets a token at once, and is refused if that fails.", &r.Verify),
		),
		field.Group("Requests and replies",
			field.Repeatable("params", "Added to this role's token requests, over the config's. A list, or a name given twice, repeats the field.",
				&r.Login.Params).Sealed(),
			field.Pairs("authorize_params", "Added to the URL that the browser opens. Not secret.", &r.Login.AuthorizeParams),
			field.Repeatable("claims", "For jwt_bearer and self_signed_jwt: claims to add or replace, each text or a list. An empty value leaves one out.",
				&r.Login.Claims),
			field.List("extra_fields", "Dotted paths of reply fields to pass on in extra, such as instance_url.", &r.Login.ExtraFields),
			field.Flag("expose_api_key", "AlphaSense: puts the config's x-api-key in the headers that readers get.", &r.ExposeAPIKey),
		),
		field.Group("GitHub App",
			field.Text("installation_id", "GitHub App: the installation whose token is asked for.", &r.Login.Installation.ID),
			field.List("repositories", "GitHub App: the repositories that the token reaches, without their owner. By default all of the installation's.",
				&r.Login.Installation.Repositories),
			field.Renames("permissions", "GitHub App: what the token may do, as contents=read. By default all that the installation may.",
				&r.Login.Installation.Permissions),
		),
		field.Group("Leases and refreshing",
			field.Choice("token_mode", "shared, the default, gives all leases one token; exclusive gives each its own.",
				&mode, []string{modeShared, modeExclusive}).Then(func() { r.Exclusive = mode == modeExclusive }),
			revokes,
			field.Flag("generate_lease", "True by default. False is for callers that read on every request: no lease, and no revocation.", &r.GenerateLease),
			field.Duration("refresh_before", "How long before its end a token in use is replaced; by default a fifth of its life.", &r.RefreshBefore, time.Second, 0),
			field.Duration("keep_alive", "How often an idle refresh token that no login can replace is used; by default daily. Never past half of its known life.",
				&r.KeepAlive, time.Second, 0),
		),
		field.Group(readOnlyGroup,
			field.Shown("secrets_set", framework.TypeCommaStringSlice, secretsSetHelp, r.SealedFields()),
			effectiveField,
		),
	)
}
