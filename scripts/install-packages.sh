#!/usr/bin/env bash
# Installs the system packages that are missing: those to build and run entityfs, or with --for-tests or --for-bench
# the tools of the tests or the benchmark.
set -euo pipefail

missing=()

# want PACKAGE [PROGRAM]
want() {
  command -v "${2:-$1}" >/dev/null || missing+=("$1")
}

has_postgres() {
  command -v initdb >/dev/null || [[ -n ${ENTITYFS_POSTGRES_BIN:-} ]] ||
    compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || compgen -G '/usr/pgsql-*/bin/initdb' >/dev/null
}

has_library() {
  [[ $(PATH=$PATH:/usr/sbin:/sbin ldconfig -p 2>/dev/null) == *"$1 "* ]]
}

# Debian 12's own Node is too old, so it is the one thing that is not installed here.
if ! node -e 'const [a, b] = process.versions.node.split(".").map(Number); process.exit(a > 20 || (a === 20 && b >= 19) ? 0 : 1)' 2>/dev/null ||
  ! command -v npm >/dev/null; then
  echo 'entityfs needs Node.js 20.19 or newer, with npm.' >&2
  echo 'Install it from https://nodejs.org/en/download and run this again.' >&2
  exit 1
fi

if [[ ${1:-} == --for-tests ]]; then
  for package in bindfs pgbouncer vim nano rsync patch git ed zsh openssl litmus rclone; do PATH=$PATH:/usr/sbin want "$package"; done
  want ripgrep rg
  want inotify-tools inotifywait
  want neovim nvim
  want emacs-nox emacs
  want libglib2.0-bin gio
  want moreutils sponge
  want systemd systemd-analyze
  want docker-compose
  PATH=$PATH:/usr/sbin:/sbin want davfs2 mount.davfs
  want postgresql-client pg_dump
elif [[ ${1:-} == --for-bench ]]; then
  want bindfs
  want git
  want rclone
  want ripgrep rg
else
  want g++
  want python3
  want pkg-config
  want fuse3 fusermount3
  pkg-config --exists fuse3 2>/dev/null || missing+=(libfuse3-dev)
  # The portable driver comes built for x64 only. Where this package is named libfuse2t64, apt-get takes either name.
  [[ $(uname -m) != x86_64 ]] || has_library libfuse.so.2 || missing+=(libfuse2)
  has_postgres || missing+=(postgresql)
fi

((${#missing[@]} > 0)) || exit 0

if ! command -v apt-get >/dev/null; then
  echo "These are missing, by their Debian names: ${missing[*]}" >&2
  echo "Install them with this system's package manager and run this again." >&2
  exit 1
fi

as_root=()
if ((EUID == 0)); then
  echo "Installing with apt-get: ${missing[*]}" >&2
elif command -v sudo >/dev/null; then
  echo "Installing with sudo apt-get, which may ask for your password: ${missing[*]}" >&2
  as_root=(sudo)
else
  echo 'Some packages are missing, and there is no sudo to install them with.' >&2
  echo "As root, run: apt-get install ${missing[*]}" >&2
  exit 1
fi

apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
# One unreachable source fails the update, though the others may have all that is needed.
"${apt[@]}" update || true
"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
