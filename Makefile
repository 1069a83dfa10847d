PLUGIN  := vault-plugin-secrets-oauth
VERSION ?= $(shell sed -n 's/^var Version = "\(.*\)"/\1/p' backend/backend.go)
LINT    := $(CURDIR)/.tools/golangci-lint

.PHONY: build vault test faults oidcprovider browser fuzz bench lint docs demo dev dist clean

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-X $(PLUGIN)/backend.Version=$(VERSION)' -o bin/$(PLUGIN) .

vault:
	@scripts/vault.sh

# The suites run one at a time, since each starts Vault and watches real clocks.
test: vault
	go test -race ./...
	go test -C tests -count=1 -p 1 -parallel 16 ./...

faults: vault
	go test -C tests -count=1 -timeout 30m -v ./faults -long

# Needs Node 22 with npm, or micromamba to fetch them. It installs oidc-provider.
oidcprovider: vault
	@scripts/node.sh
	cd tests/oidcprovider && PATH="$(CURDIR)/.tools/node/bin:$$PATH" npm ci
	go test -C tests -count=1 -tags oidcprovider ./oidcprovider

# Needs chromium on PATH.
browser: vault
	go test -C tests -count=1 -tags browser -run Chromium ./e2e

FUZZTIME ?= 20s
fuzz:
	@for pkg in $$(go list ./...); do \
		list=$$(go test -list '^Fuzz' $$pkg) || { echo "$$list"; exit 1; }; \
		for target in $$(echo "$$list" | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $$pkg || exit 1; \
		done; \
	done

bench: vault
	@go run -C tests ./bench $(BENCHFLAGS)

lint: $(LINT)
	go vet ./...
	go vet -C tests -tags browser,oidcprovider ./...
	go vet -C tools/promql ./...
	$(LINT) run
	cd tests && $(LINT) run --build-tags browser,oidcprovider

$(LINT): tools/lint/go.mod
	go build -C tools/lint -o $@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

docs:
	go run ./scripts/docs

demo: vault
	@scripts/demo.sh

dev: vault
	@scripts/demo.sh -dev

dist:
	go run ./scripts/dist -version $(VERSION)

clean:
	rm -rf bin dist
