import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';
import { fill, serve } from '../support/webdav.ts';

it('the package is not held to one system', () => {
  const manifest = JSON.parse(readFileSync(join(import.meta.dirname, '../../package.json'), 'utf8'));
  expect([manifest.os, manifest.dependencies['fuse-native']]).toEqual([undefined, undefined]);
});

it.each([
  ['darwin', 'Finder'],
  ['win32', 'Explorer'],
])('on a stand-in for %s, serve and the commands need nothing of Linux', async (system, program) => {
  const box = sandbox();
  await fill(box);
  const env = { OTHER_SYSTEM: system, NODE_OPTIONS: `--require ${join(import.meta.dirname, 'other-system.cjs')}` };
  const dav = await serve(box, { env });
  const as = (...args) => box.cli(args, { env });
  for (const path of ['tasks/Mop.md', 'tasks/Gone.md', 'notes/picture.png', 'notes/.hidden'])
    expect(await dav.put(path, 'text\n')).toBe(201);
  expect(await dav.status('DELETE', 'tasks/Gone.md')).toBe(204);
  // A command has the server commit what it holds back.
  expect(await as('ls', 'tasks')).toMatchObject({ code: 0, stdout: 'Mop.md\n', stderr: '' });
  expect((await as('cat', 'notes/picture.png')).stdout).toBe('text\n');
  expect((await as('status')).stdout).toMatch(/webdav, pid.*notes\/\.hidden/s);

  expect(await as('mount', 'drive')).toMatchObject({ code: 1, stderr: expect.stringContaining('entityfs serve') });
  expect(await as('doctor')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/entityfs serve.*WebDAV server/s),
  });
  const alone = await box.cli(['serve', '--listen', '127.0.0.1:0'], { env: { ...env, ENTITYFS_DB: undefined } });
  expect(alone).toMatchObject({ code: 1, stderr: expect.stringContaining('--db') });
  expect(await dav.stop()).toMatchObject({ code: 0, stdout: expect.stringContaining(program), stderr: '' });
});
