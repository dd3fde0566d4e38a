/** Real clients. davfs2 mounts only for root. */
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { suiteSandbox, until } from '../support/mount.ts';
import { describeShared, sharedPath } from '../support/shared.ts';
import { fill, serve } from '../support/webdav.ts';

const box = suiteSandbox();
let dav;
beforeAll(async () => {
  await fill(box());
  dav = await serve(box());
  for (const [path, content] of Object.entries({
    'plain.md': '# Plain\n',
    'a b/ü #1 100%.md': '\uFEFF---\r\ntags: [x]\r\n---\r\nno final newline',
    'a b/deep/empty.md': '',
    'a b/deep/picture.png': Buffer.from([137, 80, 78, 71, 0, 255]),
    '.settings/app.json': '{}',
  })) {
    mkdirSync(dirname(join(box().dir, 'own', path)), { recursive: true });
    writeFileSync(join(box().dir, 'own', path), content);
  }
});

const isRoot = process.getuid() === 0;
let mounts = 0;

async function mountDavfs() {
  const dir = join(box().dir, `davfs${++mounts}`);
  // It runs as a user of its own. Before version 1.7.2 its usual buffer is too small for Linux 6.16.
  chmodSync(box().dir, 0o755);
  writeFileSync(`${dir}.conf`, `ask_auth 0\ndelay_upload 0\nbuf_size 256\ncache_dir ${dir}.cache\n`);
  const sbin = 'PATH=$PATH:/usr/sbin:/sbin';
  await box().run(
    `${sbin}; mkdir ${dir}; install -d -m 775 -g davfs2 ${dir}.cache; mount.davfs ${dav.url} ${dir} -o conf=${dir}.conf`,
  );
  onTestFinished(() => box().run(`umount -il ${dir}`));
  return dir;
}

function copiesUnchanged(name, source) {
  it(`rclone copies ${name} in and out unchanged`, async () => {
    const env = {
      RCLONE_WEBDAV_URL: dav.url,
      RCLONE_CONFIG: '',
      FROM: source(),
      TO: `:webdav:notes/rclone ${name}`,
      OUT: `out ${name}`,
    };
    await box().run(
      'rclone copy --retries 1 "$FROM" "$TO"; entityfs status --check; rclone copy "$TO" "$OUT"; diff -r "$FROM" "$OUT"',
      { env, timeout: 80_000 },
    );
    const markdown = await box().run('cd "$FROM"; find . -name "*.md" -size +0 | sort | head -1', { env });
    expect((await box().cli(['cat', join(`notes/rclone ${name}`, markdown.trim())])).code).toBe(0);
  });

  it.runIf(isRoot)(`davfs2 copies ${name} in and out unchanged`, async () => {
    const env = { FROM: source(), TO: `notes/davfs ${name}` };
    await box().run(`cp -r "$FROM" "${await mountDavfs()}/$TO"`, { env, timeout: 80_000 });
    // Another mount has none of the first one's cache.
    expect(await box().sh(`diff -r "$FROM" "${await mountDavfs()}/$TO"`, { env })).toMatchObject({
      code: 0,
      stdout: '',
    });
  });
}

it('litmus passes in an imported folder', async () => {
  const { stdout } = await box().sh(`litmus ${dav.url}notes/`, { timeout: 80_000 });
  const summaries = Array.from(
    stdout.matchAll(/summary for `(\w+)': .* (\d+) failed/g),
    ([, suite, failed]) => `${suite} ${failed}`,
  );
  expect(summaries).toEqual(['basic 0', 'copymove 0', 'props 0', 'locks 0', 'http 0']);
  expect(stdout).not.toMatch(/SKIPPED|WARNING/);
});

it('rclone deletes no entity whose save was refused, or reads back completed', async () => {
  for (const title of ['Refused', 'Completed', 'Removed']) await dav.put(`tasks/${title}.md`, 'text\n');
  const env = { RCLONE_WEBDAV_URL: dav.url, RCLONE_CONFIG: '' };
  const edits = 'sed -i s/pending/bad/ edited/Refused.md; echo >> edited/Completed.md; echo new > edited/New.md';
  await box().run(`rclone copy :webdav:tasks edited; ${edits}`, { env });
  await box().ok(['set', 'tasks/Completed.md', 'hours=2']);
  const { stderr } = await box().sh('rclone copy --retries 1 edited :webdav:tasks', { env });
  expect(stderr).toMatch(/"bad"/);
  await box().run('rclone deletefile :webdav:tasks/Removed.md', { env });
  await dav.settle();
  for (const ending of ['error', 'rejected']) await dav.send('DELETE', `tasks/Refused.md.${ending}`);
  expect(await dav.list('tasks')).toEqual(['Completed.md', 'New.md', 'Refused.md']);
});

describe('a folder of odd files', () => copiesUnchanged('it', () => join(box().dir, 'own')));
describeShared('a corpus', () => copiesUnchanged('a vault', () => sharedPath('corpora', 'obsidian-vault')));

it.runIf(isRoot)('vim saves through davfs2 while a mount edits another line', async () => {
  const paths = ['tasks/Together.md', 'notes/together.md'];
  for (const path of paths) await dav.put(path, 'one\n\ntwo\n\nthree\n');
  const [dir, drive] = [await mountDavfs(), await box().mount()];
  for (const path of paths) {
    const theirs = `call system('sed -i s/three/THREE/ ${drive.dir}/${path}')`;
    await box().run(
      `vim -Nu NONE -i NONE -es -c 'set writebackup backupskip=' -c "${theirs}" -c '%s/^one/ONE/' -c 'wq!' ${dir}/${path}`,
    );
    await until(async () => (await drive.read(path)).includes('ONE'));
    expect(await drive.read(path)).toContain('ONE\n\ntwo\n\nTHREE\n');
  }
  expect(await box().query('{title: Together}')).toHaveLength(1);
});
