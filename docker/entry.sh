#!/bin/sh
# entry.sh DIR [OPTIONS OF MOUNT]: creates the repository if it is missing, then serves it on DIR until SIGTERM.
set -eu

if [ -z "${ENTITYFS_DB:-}" ]; then
  echo 'entityfs: ENTITYFS_DB is not set, and this image has no database of its own' >&2
  echo 'Set it to the URL of a Postgres server, and PGPASSWORD to the password.' >&2
  exit 2
fi

# The files of a mount belong to the user who mounts it, so that is to be the host's user who will work in it.
if [ -n "${ENTITYFS_OWNER:-}" ] && [ "$(id -u)" = 0 ]; then
  if ! printf %s "$ENTITYFS_OWNER" | grep -Eqx '[0-9]+:[0-9]+'; then
    echo 'entityfs: ENTITYFS_OWNER is not of the form UID:GID' >&2
    echo 'Set it to what this prints on the host: echo "$(id -u):$(id -g)"' >&2
    exit 2
  fi
  uid=${ENTITYFS_OWNER%:*} gid=${ENTITYFS_OWNER#*:}
  # fusermount3 refuses a user who has no name.
  getent passwd "$uid" >/dev/null || echo "owner:x:$uid:$gid::$ENTITYFS_HOME:/bin/sh" >>/etc/passwd
  install -d -o "$uid" -g "$gid" "$ENTITYFS_HOME"
  # This fails on the dead mount of an earlier run, whose folder is the owner's already.
  install -d -o "$uid" -g "$gid" "$1" 2>/dev/null || true
  exec setpriv --reuid="$uid" --regid="$gid" --clear-groups env -u ENTITYFS_OWNER HOME="$ENTITYFS_HOME" "$0" "$@"
fi

exists() { entityfs log --limit 1 >/dev/null 2>&1; }

# Of two containers that start together one loses the race to create it, which is no failure.
exists || entityfs init --template "${ENTITYFS_TEMPLATE:-project}" || exists

exec entityfs mount --foreground "$@"
