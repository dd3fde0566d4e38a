# Never inside the checkout, where `git clean` would empty the repository.
DIR = $(HOME)/entityfs

ADDON := build/Release/entityfs.node
MODULES := node_modules/.package-lock.json

.PHONY: bench bench-large bench-docs bench-packages
.PHONY: build run test soak lint clean system-packages test-packages

build: $(MODULES) $(ADDON)
	@npm run --silent build

run: export ENTITYFS_RUN_DIR = $(DIR)
run: build
	@scripts/run.sh "$$ENTITYFS_RUN_DIR"

test: test-packages build
	npx vitest run $(ARGS)

soak: test-packages build
	RUNS=$${RUNS:-100} CALLS=$${CALLS:-600} SHRINK_SECONDS=$${SHRINK_SECONDS:-300} \
		npx vitest run test/reference/sequences.test.ts --reporter=verbose $(ARGS)

BENCH = node bench/main.js --only "$$ONLY" --runs "$$RUNS" --keep "$$KEEP" --entities "$$ENTITIES"

bench: bench-packages build
	@$(BENCH)

bench-large: bench-packages build
	@$(BENCH) --large

bench-docs: build
	@node bench/write-docs.js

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
