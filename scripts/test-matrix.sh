#!/usr/bin/env bash
# Runs the given tests, or all, on the oldest and newest Postgres and on later versions of Node. These come from
# conda-forge, and are kept outside the checkout. MATRIX lists the combinations, each as POSTGRES:NODE.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v micromamba >/dev/null; then
  echo 'make test-matrix needs micromamba, to fetch other versions of Postgres and Node.' >&2
  echo 'Install it as https://mamba.readthedocs.io says, and put it on the PATH.' >&2
  exit 1
fi

# Root runs the server as `postgres`, which cannot enter root's home.
[ "$(id -u)" = 0 ] && caches=/var/cache || caches=${XDG_CACHE_HOME:-$HOME/.cache}
cache=${MATRIX_CACHE:-$caches/entityfs-matrix}

# Prints the folder that holds a package's programs.
fetch() {
  local prefix=$cache/$1-$2
  if [ ! -e "$prefix/fetched" ]; then
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$1=$2" >&2 || return
    touch "$prefix/fetched"
  fi
  echo "$prefix/bin"
}

# Each Node brings its own npm, which must reach the registry as this one does.
NPM_CONFIG_GLOBALCONFIG=$(npm config get globalconfig)
export NPM_CONFIG_GLOBALCONFIG

failed=()
for combination in ${MATRIX:-14:22 18:24}; do
  if [[ ! $combination =~ ^([0-9.]+):([0-9.]+)$ ]]; then
    echo "MATRIX has \"$combination\". Write versions as POSTGRES:NODE, such as MATRIX='14:24 18:22'." >&2
    exit 1
  fi
  postgres=$(fetch postgresql "${BASH_REMATCH[1]}")
  node=$(fetch nodejs "${BASH_REMATCH[2]}")
  name="$("$postgres/postgres" --version), Node $("$node/node" --version)"
  echo "== $name"
  PATH=$node:$postgres:$PATH ENTITYFS_POSTGRES_BIN=$postgres npx vitest run "$@" || failed+=("$name")
done

if [ $# = 0 ] || [[ " $* " == *upgrade* ]]; then
  echo '== An upgrade from the oldest Postgres to the newest'
  versions=$(fetch postgresql 14):$(fetch postgresql 18)
  TWO_POSTGRES_BINS=$versions npx vitest run test/upkeep/upgrade.test.ts || failed+=('the upgrade')
fi

for name in "${failed[@]}"; do echo "Failed on $name" >&2; done
[ ${#failed[@]} = 0 ]
