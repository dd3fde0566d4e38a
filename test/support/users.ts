/**
 * Ordinary users for tests that run as root. They live in mount and process namespaces of their own, with their own
 * FUSE device, accounts and `/etc/fuse.conf`, so nothing of the real machine is changed, and all that they start ends
 * with the test.
 *
 *     it.runIf(CAN_MAKE_USERS)('mounts', async () => {
 *       const { first } = await ordinaryUsers();
 *       await first.run('entityfs mount ~/drive && ls ~/drive');
 *     });
 */
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { type Running, type RunOptions, start, succeeded } from './run.ts';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const UIDS = { first: 61_001, second: 61_002 };
const NAMESPACES = ['--mount', '--pid', '--fork', '--mount-proc', '--kill-child'];
const LIFE_SECONDS = 600;

export const CAN_MAKE_USERS = process.getuid!() === 0 && spawnSync('unshare', [...NAMESPACES, 'true']).status === 0;

const SETUP = String.raw`
# The namespace starts with a copy of every mount, which would keep other tests' drives from ending.
awk '$3 ~ /^fuse/ {print $2}' /proc/self/mounts | while read -r place; do
  umount --lazy --no-canonicalize --internal-only "$(printf %b "$(sed 's/\\/\\0/g' <<<"$place")")" || true
done
mkdir private bin checkout node
mount -t tmpfs -o mode=755 tmpfs private
mknod -m 666 private/fuse c 10 229
cp /etc/passwd /etc/group private
install -m 644 /dev/null private/fuse.conf
for account in $ACCOUNTS; do
  IFS=: read -r name uid <<<"$account"
  install -d -m 755 -o "$uid" -g "$uid" "$name"
  echo "$name:x:$uid:$uid::$PWD/$name:/bin/bash" >> private/passwd
  echo "$name:x:$uid:" >> private/group
done
mount --bind private/fuse /dev/fuse
for file in passwd group fuse.conf; do test ! -e /etc/$file || mount --bind private/$file /etc/$file; done
# The checkout and Node may lie in root's home, and Node may need the libraries beside it.
mount --bind -o ro "$(dirname "$NODE")/.." node
ln -s ../node/bin/node bin/node
mount --bind -o ro "$CHECKOUT" checkout
echo ready
# As the first process, this shell also reaps those that lose their parents.
sleep ${LIFE_SECONDS} & wait
`;

/** Scripts are bash with `-e` and `pipefail`, and start in the user's home, which is open to all. */
export class User {
  readonly uid: number;
  readonly home: string;
  readonly #enter: readonly string[];

  constructor(init: number, dir: string, name: string, uid: number) {
    this.uid = uid;
    this.home = uid === 0 ? dir : join(dir, name);
    const path = `${dir}/bin:${dir}/commands:/usr/local/bin:/usr/bin:/bin`;
    const variables = [`HOME=${this.home}`, `USER=${name}`, `PATH=${path}`, 'LC_ALL=C.UTF-8'];
    const account = [`--reuid=${uid}`, `--regid=${uid}`, '--clear-groups'];
    this.#enter = [
      `--target=${init}`,
      '--mount',
      '--pid',
      'setpriv',
      ...account,
      'env',
      '-iC',
      this.home,
      ...variables,
    ];
  }

  /** The script comes on standard input, so it shows in no argument list. */
  background(script: string, { timeout }: Pick<RunOptions, 'timeout'> = {}): Running {
    const input = `{\n${script}\n} </dev/null`;
    return start('nsenter', [...this.#enter, 'bash', '-e', '-o', 'pipefail'], { input, timeout });
  }

  sh(script: string, options?: Pick<RunOptions, 'timeout'>) {
    return this.background(script, options).done;
  }

  async run(script: string, options?: Pick<RunOptions, 'timeout'>): Promise<string> {
    return succeeded(await this.sh(script, options), script).stdout;
  }
}

/**
 * Two users for one test, and the root of their namespaces. `entityfs` on their PATH is the built command, unless
 * another is put in `dir/bin`. Their mounts can be seen only by their own scripts.
 */
export async function ordinaryUsers() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'entityfs-users-')));
  chmodSync(dir, 0o755);
  const accounts = Object.entries(UIDS).map((account) => account.join(':'));
  const holder = start('unshare', [...NAMESPACES, 'bash', '-e', '-c', `umask 022\n${SETUP}`], {
    cwd: dir,
    env: { ACCOUNTS: accounts.join(' '), NODE: process.execPath, CHECKOUT },
    timeout: LIFE_SECONDS * 1000,
  });
  onTestFinished(async () => {
    holder.kill();
    await holder.done;
    rmSync(dir, { recursive: true, force: true, maxRetries: 10 });
  });
  await holder.printed('ready\n');

  const init = Number(readFileSync(`/proc/${holder.pid}/task/${holder.pid}/children`, 'utf8'));
  const root = new User(init, dir, 'root', 0);
  await root.run(`umask 022; mkdir commands
    printf '#!/bin/sh\\nexec node %q "$@"\\n' "$PWD/checkout/bin/entityfs.js" > commands/entityfs
    chmod +x commands/entityfs`);
  const [first, second] = Object.entries(UIDS).map(([name, uid]) => new User(init, dir, name, uid));
  return { dir, root, first: first!, second: second! };
}
