# Never inside the checkout, where `git clean` would empty the repository.
DIR = $(HOME)/entityfs

ADDON := build/Release/entityfs.node
MODULES := node_modules/.package-lock.json

.PHONY: bench bench-large bench-docs bench-code bench-packages
.PHONY: build run test test-all test-matrix soak test-sanitized lint vsix clean system-packages test-packages

build: $(MODULES) $(ADDON)
	@npm run --silent build

run: export ENTITYFS_RUN_DIR = $(DIR)
run: build
	@scripts/run.sh "$$ENTITYFS_RUN_DIR"

test: test-packages build
	npx vitest run $(ARGS)

test-all: export THOROUGH = 1
test-all: test

test-matrix: test-packages build
	scripts/test-matrix.sh $(ARGS)

test-sanitized: test-packages build
	scripts/test-sanitized.sh $(or $(ARGS),test/drivers test/team/kernel.test.ts test/team/invalidation.test.ts)

soak: export THOROUGH = 1
soak: test-packages build
	RUNS=$${RUNS:-100} CALLS=$${CALLS:-600} SHRINK_SECONDS=$${SHRINK_SECONDS:-300} \
		npx vitest run test/reference/sequences.test.ts --reporter=verbose $(ARGS)
	[ -n "$$REPLAY" ] || RUNS=$${RUNS:-100} STEPS=$${STEPS:-500} \
		npx vitest run test/tracker/sequences --reporter=verbose $(ARGS)

BENCH = node build/bench-code/main.js \
	--only="$$ONLY" --against="$$AGAINST" --runs="$$RUNS" --keep="$$KEEP" --entities="$$ENTITIES"

bench: bench-packages bench-code
	@$(BENCH)

bench-large: bench-packages bench-code
	@$(BENCH) --large

bench-docs: bench-code
	@node build/bench-code/report/write-docs.js

# Node 20 runs no TypeScript. This comes after the addon, whose build empties build/.
bench-code: build
	@rm -rf build/bench-code
	@npx tsc --project bench

vsix: $(MODULES)
	cd editors/vscode && npm install --no-save --ignore-scripts --no-audit --no-fund && npm run --silent package

lint: $(MODULES)
	npm run --silent lint
	npm run --silent typecheck

clean:
	rm -rf build dist

system-packages:
	@scripts/install-packages.sh

test-packages: system-packages
	@scripts/install-packages.sh --for-tests

bench-packages: system-packages
	@scripts/install-packages.sh --for-bench

$(MODULES): package-lock.json | system-packages
	npm install --no-save --ignore-scripts --no-audit --no-fund
	@touch $@

$(ADDON): binding.gyp $(wildcard native/*) | system-packages
	npm run --silent build:addon
