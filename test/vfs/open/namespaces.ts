/** Drives and callers that are in different namespaces, as with containers. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DriverName } from '../../../src/drivers/driver.ts';
import { ADDON_ENV, type Sandbox } from '../../support/mount.ts';

const AS_ROOT = process.getuid!() === 0 ? [] : ['--map-root-user'];
/** The command that runs a program with mounts of its own. */
export const OWN_MOUNTS = ['unshare', ...AS_ROOT, '--mount'].join(' ');
/** With process ids of its own too. */
export const CONTAINED = `${OWN_MOUNTS} --pid --fork --mount-proc --kill-child`;

export const HAS_NAMESPACES = spawnSync('sh', ['-c', `${CONTAINED} true`], { timeout: 10_000 }).status === 0;
export const UNLESS_SKIPPED = HAS_NAMESPACES ? '' : ' (skipped: namespaces are not allowed here)';

const LIFE_MS = 600_000;

const SERVE = String.raw`
# The namespace starts with a copy of every mount, which would keep other tests' drives from ending.
awk '$3 ~ /^fuse/ {print $2}' /proc/self/mounts | while read -r place; do
  umount --lazy --no-canonicalize --internal-only "$(printf %b "$(sed 's/\\/\\0/g' <<<"$place")")" || true
done
LD_PRELOAD=$PRELOAD node "$ENTITYFS_BIN" mount "$DRIVE" --driver "$DRIVER"
echo ready
sleep infinity`;

/**
 * Mounts in a pid namespace below this one, until the sandbox closes. `outside` is the drive's path from here, and
 * `enter` the command that runs a program in that namespace, where its path is `inside`.
 */
export async function mountContained(box: Sandbox, driver: DriverName) {
  const inside = join(box.dir, 'drive');
  const holder = box.background(`exec ${CONTAINED} bash -ec "$SERVE"`, {
    // A home of its own, as the process ids in it mean nothing outside.
    env: { SERVE, DRIVE: inside, DRIVER: driver, PRELOAD: ADDON_ENV.LD_PRELOAD, ENTITYFS_HOME: join(box.dir, 'inner') },
    timeout: LIFE_MS,
  });
  await holder.printed('ready\n');
  const init = Number(readFileSync(`/proc/${holder.pid}/task/${holder.pid}/children`, 'utf8'));
  const user = AS_ROOT.length === 0 ? '' : '--user --preserve-credentials';
  return { inside, outside: `/proc/${init}/root${inside}`, enter: `nsenter --target ${init} ${user} --mount --pid` };
}
