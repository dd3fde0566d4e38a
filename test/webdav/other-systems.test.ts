import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { suiteSandbox } from '../support/mount.ts';
import { fill, serve } from '../support/webdav.ts';

it('the package is not held to one system', () => {
  const manifest = JSON.parse(readFileSync(join(import.meta.dirname, '../../package.json'), 'utf8'));
  expect([manifest.os, manifest.dependencies['fuse-native']]).toEqual([undefined, undefined]);
});

describe.each([
  ['darwin', 'Finder'],
  ['win32', 'Explorer'],
])('on a stand-in for %s', (system, program) => {
  const box = suiteSandbox();
  const env = { OTHER_SYSTEM: system, NODE_OPTIONS: `--require ${join(import.meta.dirname, 'other-system.cjs')}` };
  const as = (...args) => box().cli(args, { env });
  const ok = (...args) => box().ok(args, { env });
  let dav;
  beforeAll(async () => {
    await fill(box());
    dav = await serve(box(), { env });
  });

  it('serve and the commands need nothing of Linux', async () => {
    for (const path of ['tasks/Mop.md', 'tasks/Gone.md', 'notes/picture.png', 'notes/.hidden'])
      expect(await dav.put(path, 'text\n')).toBe(201);
    expect(await dav.status('DELETE', 'tasks/Gone.md')).toBe(204);
    // A command has the server commit what it holds back.
    expect(await as('ls', 'tasks')).toMatchObject({ code: 0, stdout: 'Mop.md\n', stderr: '' });
    expect(await ok('cat', 'notes/picture.png')).toBe('text\n');
    expect(await ok('status')).toMatch(/webdav, pid.*notes\/\.hidden/s);
    expect(await ok('log', 'tasks/Gone.md')).toContain('deleted');
    expect(await ok('purge', 'tasks/Gone.md', '--dry-run')).not.toBe('');

    expect(await as('mount', 'drive')).toMatchObject({ code: 1, stderr: expect.stringContaining('entityfs serve') });
    expect(await ok('doctor')).toMatch(/entityfs serve.*WebDAV server/s);
    const alone = await box().cli(['serve', '--listen', '127.0.0.1:0'], { env: { ...env, ENTITYFS_DB: undefined } });
    expect(alone).toMatchObject({ code: 1, stderr: expect.stringContaining('--db') });
  });

  it('a folder is imported with its other files, and the repository exported', async () => {
    await box().run('mkdir -p vault/a/.own/b; echo text | tee vault/a/{note.md,picture.png,.own/b/settings}');
    await ok('import', 'vault');
    expect(await dav.list('vault/a')).toEqual(['.own/', 'note.md', 'picture.png']);
    expect(await dav.read('vault/a/.own/b/settings')).toBe('text\n');
    expect(await ok('cat', 'vault/a/picture.png')).toBe('text\n');
    await ok('export', 'all.jsonl');
    expect(readFileSync(join(box().dir, 'all.jsonl'), 'utf8')).toContain('picture.png');
  });

  it('a folder with a loose file is found in NFD, and can be renamed to another case', async () => {
    await dav.send('MKCOL', 'notes/café');
    for (const name of ['note.md', '.DS_Store']) await dav.put(`notes/café/${name}`, 'text\n');
    await dav.put('notes/café/empty.txt', '');
    expect(await dav.list('notes/café'.normalize('NFD'))).toEqual(['.DS_Store', 'empty.txt', 'note.md']);
    expect(await dav.move('notes/café', 'notes/Café')).toBe(201);
    expect(await dav.move('notes/Café/empty.txt', 'notes/Café/Empty.txt')).toBe(201);
    expect(await dav.list('notes/Café')).toEqual(['.DS_Store', 'Empty.txt', 'note.md']);
  });

  it('a loose file is not written over by one whose name differs in case', async () => {
    for (const name of ['.one', '.two']) await dav.put(`notes/${name}`, name);
    expect(await dav.put('notes/.ONE', 'other')).toBe(403);
    expect(await dav.move('notes/.two', 'notes/.ONE')).toBe(403);
    expect([await dav.read('notes/.one'), await dav.read('notes/.two')]).toEqual(['.one', '.two']);
  });

  // Windows has no mark for such a folder.
  it.runIf(system === 'darwin')('a folder goes with its entity, though it once held a loose file', async () => {
    await dav.send('MKCOL', 'notes/passing');
    const [made] = /\d+/.exec(await ok('log', 'notes/passing'));
    await dav.put('notes/passing/.DS_Store', 'text');
    await dav.send('DELETE', 'notes/passing/.DS_Store');
    await ok('undo', made);
    expect(await dav.list('notes')).not.toContain('passing/');
  });

  it('a file that still waits when the server is killed is shared by the next', async () => {
    await dav.put('vault/a/late.png', 'late\n');
    process.kill(dav.running.pid, 'SIGKILL');
    await dav.running.done;
    dav = await serve(box(), { env, port: dav.port });
    expect(await ok('cat', 'vault/a/late.png')).toBe('late\n');
    expect(await dav.stop()).toMatchObject({ code: 0, stdout: expect.stringContaining(program), stderr: '' });
  });
});
