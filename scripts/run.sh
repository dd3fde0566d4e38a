#!/usr/bin/env bash
# Mounts the default repository on a folder, unless it is mounted there already, and says what to try.
set -euo pipefail

checkout=$(realpath "$(dirname "$0")/..")
entityfs=$checkout/bin/entityfs.js
# Some shells leave the tilde in `make run DIR=~/drive` as it is.
dir=$(realpath -m -- "${1/#\~/$HOME}")

if [[ $dir/ == "$checkout"/* ]]; then
  echo "$dir lies inside the checkout, where git clean would empty the repository." >&2
  echo 'Choose another folder: make run DIR=~/entityfs-drive' >&2
  exit 1
fi

if "$entityfs" status "$dir" >/dev/null 2>&1; then
  echo "$dir is already mounted."
else
  # Like mount, it makes no repository but the default one. Where that exists, or init cannot work, mount says the rest.
  if [[ -z ${ENTITYFS_DB:-} && ${ENTITYFS_REPO:-main} == main ]] && "$entityfs" init --template team >/dev/null 2>&1; then
    echo 'Created the repository main from the team template.'
  fi
  "$entityfs" mount "$dir"
fi

printf -v dir %q "$dir"
printf -v bin %q "$checkout/bin"
cat <<TEXT

Try this:
  PATH=$bin:\$PATH
  cd $dir
  cat 'tasks/Start here.md'
  grep -r 'status: pending' tasks
  mv 'board/active/Start here.md' board/complete/
  entityfs log

To unmount, and to stop the private database:
  cd && entityfs unmount $dir && entityfs db stop
TEXT
