import { describe, expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';

const SITE = `mkdir -p site/posts/trip site/layouts site/empty; cd site; echo '![](map.png)' > posts/trip/index.md
  head -c 1500000 /dev/urandom > posts/trip/map.png; echo '<html>' > layouts/page.html; printf 'a\\0' > posts/broken.md
  ln -s layouts/page.html latest; echo make > build.sh; chmod +x build.sh; touch -d @1000000000 build.sh`;

describe('import --share', () => {
  it('gives another machine the whole folder, and so does an export of it', async () => {
    const box = sandbox();
    await box.run(SITE);
    expect(await box.ok(['import', '--share', 'site'])).toMatch(/Attachments[^]*posts\/trip\/map\.png/);
    await box.ok(['export', 'all.jsonl']);
    const restored = sandbox();
    await restored.ok(['import', `${box.dir}/all.jsonl`]);
    for (const machine of [sandbox({ repo: box.repo }), restored]) {
      const drive = await machine.mount();
      expect(await drive.run(`diff -r --no-dereference ${box.dir}/site site; stat -c '%a %Y' site/build.sh`)).toBe(
        '755 1000000000\n',
      );
    }
  });

  it('brings what has changed a second time, and keeps what was edited in the drive', async () => {
    const box = sandbox();
    await box.run(SITE);
    await box.ok(['import', '--share', 'site']);
    const drive = await box.mount();
    await drive.run('echo ours > site/build.sh');
    await box.run('echo "<body>" > site/layouts/page.html');
    expect(await box.ok(['import', 'site'])).toMatch(/Changed.*\n +layouts\/page\.html\nKept as edited.*\n +build\.sh/);
    expect(await drive.run('cat site/build.sh site/layouts/page.html')).toBe('ours\n<body>\n');
  });

  it('takes the place of the local copies of an import without it, which said how to share them', async () => {
    const box = sandbox();
    await box.run(SITE);
    expect(await box.ok(['import', 'site'])).toMatch(/stay on this machine[^]*--share/);
    await box.ok(['import', '--share', '--dry-run', 'site']);
    expect(await box.json(['log'])).toHaveLength(1);
    await box.ok(['import', '--share', 'site']);
    expect(await (await box.mount()).status()).toMatchObject({ loose: [], waiting: [] });
  });
});

it('the loose files of an export stay local in a repository that shares', async () => {
  const [box, restored] = [sandbox(), sandbox()];
  await box.init();
  await (await box.mount()).run('echo mine > diary.txt');
  await sandbox({ repo: box.repo }).ok(['share']);
  await box.ok(['export', 'all.jsonl']);
  await restored.ok(['import', `${box.dir}/all.jsonl`]);
  const drive = await restored.mount();
  await drive.settle();
  expect((await drive.status()).loose).toEqual(['diary.txt']);
});
