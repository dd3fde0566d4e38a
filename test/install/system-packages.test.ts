import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BIN, sandbox } from '../support/mount.ts';

const SCRIPT = join(BIN, '../../scripts/install-packages.sh');

/** What the script asks of a stand-in for apt-get, on an x64 machine that has all else and these libraries. */
async function installedWith(libraries: readonly string[]): Promise<string> {
  const box = sandbox();
  const stubs = {
    ldconfig: libraries.map((name) => `echo '${name} (libc6,x86-64) => /lib/${name}'`).join('\n'),
    uname: 'echo x86_64',
    sudo: 'exec "$@"',
    'apt-get': 'echo "$*" >> asked',
  };
  mkdirSync(join(box.dir, 'stubs'));
  for (const [name, body] of Object.entries(stubs))
    writeFileSync(join(box.dir, 'stubs', name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return box.run(`touch asked; PATH=$PWD/stubs:$PATH "$SCRIPT"; cat asked`, { env: { SCRIPT } });
}

it("make run installs the portable driver's libfuse 2 where it is missing", async () => {
  expect(await installedWith(['libfuse3.so.3'])).toMatch(/ install .* libfuse2\n$/);
  expect(await installedWith(['libfuse3.so.3', 'libfuse.so.2'])).toBe('');
});
