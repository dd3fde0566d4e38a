import { describe, expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';

async function withLooseFiles() {
  const box = sandbox();
  await box.init();
  const drive = await box.mount();
  await drive.run('mkdir pictures; echo a > pictures/a.png; echo b > diary.txt; echo c > .secret');
  const teammate = sandbox({ repo: box.repo });
  const shared = async () => {
    await drive.settle().catch(() => undefined);
    const changes = (await teammate.json(['log'])).flatMap((entry) => entry.changes);
    const files = changes.filter(({ type, path }) => type === '$attachment' && !path.endsWith('/'));
    return files.map(({ path }) => path).toSorted();
  };
  return { box, drive, teammate, shared };
}

describe('files that were loose before', () => {
  it('stay local in a repository that shares nothing', async () => {
    expect(await (await withLooseFiles()).shared()).toEqual([]);
  });

  it('stay local when a teammate starts sharing, however they are edited, moved or remounted', async () => {
    const { box, drive, teammate, shared } = await withLooseFiles();
    await teammate.ok(['share']);
    await drive.settle();
    await drive.run(`echo more >> diary.txt; sed -i s/b/B/ diary.txt; mv diary.txt diary.txt~; echo new > diary.txt
      mv pictures photos; mv .secret secret.txt; echo new > photos/new.png`);
    await drive.unmount();
    const again = await box.mount({ dir: drive.dir });
    await again.settle();
    expect(await shared()).toEqual(['photos/new.png']);
    expect((await again.status()).warnings.join()).toMatch(/3 of the loose files .* `entityfs share`/);
  });

  it('stay local where a teammate shares the same name, and where mv has to copy their folder', async () => {
    const { drive, teammate, shared } = await withLooseFiles();
    await teammate.ok(['share']);
    await teammate.importYaml(`configs: [{type: Navigation, path: "areas/{title}/", where: {type: Milestone}}]`);
    const other = await teammate.mount();
    await other.run('echo theirs > diary.txt');
    await other.settle();
    await drive.settle();
    await drive.run('mv diary.txt diary.txt~; echo secret > diary.txt; mv pictures areas/Pictures');
    expect(await shared()).toEqual(['diary.txt']);
    expect(await drive.run('cat diary.txt areas/Pictures/a.png')).toBe('secret\na\n');
  });

  it('leave their name to an attachment that is moved there', async () => {
    const { drive, teammate, shared } = await withLooseFiles();
    await teammate.ok(['share']);
    await drive.settle();
    await drive.run('echo new > public.txt');
    await drive.settle();
    await drive.run('rm diary.txt; mv public.txt diary.txt');
    expect(await shared()).toEqual(['diary.txt', 'public.txt']);
  });

  it('stay local when a teammate takes their pattern out of the config', async () => {
    const { drive, box, shared } = await withLooseFiles();
    await box.ok(['share']);
    await drive.run(`echo x > .token; echo 'local: ["*~"]' > .binder/sharing.yaml; echo y > .fresh`);
    expect(await shared()).toEqual(['.fresh', 'diary.txt', 'pictures/a.png']);
  });

  it.each(['mounted', 'unmounted'])('are listed by share --dry-run, and sent by share while %s', async (state) => {
    const { box, drive, shared } = await withLooseFiles();
    if (state === 'unmounted') await drive.unmount();
    const wanted = ['diary.txt', 'pictures/a.png'];
    expect(await box.json(['share', '--dry-run'])).toEqual({ shared: wanted, local: ['.secret'], bytes: 4 });
    expect(await shared()).toEqual([]);
    await box.ok(['share']);
    expect(await shared()).toEqual(wanted);
  });
});

it('the config stays while there are attachments', async () => {
  const { box, drive } = await withLooseFiles();
  await box.ok(['share']);
  await drive.run('rm .binder/sharing.yaml');
  await drive.settle();
  expect(await drive.run('cat .binder/sharing.yaml.error diary.txt')).toMatch(/has attachments[^]*\nb\n$/);
});
