import { describe, expect, it, onTestFinished } from 'vitest';
import { startProxy } from '../support/proxy.ts';
import { all, chores, opened, refused } from './support.ts';

async function versionsFrom(iterator, count) {
  const versions = [];
  while (versions.length < count) versions.push((await iterator.next()).value.version);
  return versions;
}

describe('watch', () => {
  it('gives the entries of the log, from a version on, until its signal', async () => {
    const { repo } = await chores();
    const stop = new AbortController();
    const seen = [];
    for await (const entry of repo.watch({ since: 1, signal: stop.signal })) {
      if (seen.push(entry) < 3) await repo.set('mop', { hours: 10 + seen.length });
      else stop.abort();
    }
    expect(seen).toEqual((await all(repo.log({ since: 1 }))).toReversed());
  });

  it.each(['cut', 'stall'])('gives each entry once and in order where the connection is %s', async (how) => {
    const { box, repo } = await chores();
    const proxy = await startProxy(box.db);
    onTestFinished(() => proxy.close());
    const watching = (await opened(box, { db: proxy.url })).watch({ since: 2 })[Symbol.asyncIterator]();
    await repo.set('mop', { hours: 3 });
    expect(await versionsFrom(watching, 1)).toEqual([3]);
    const later = versionsFrom(watching, 3);
    proxy.down(how);
    for (const hours of [4, 5]) await repo.set('mop', { hours });
    proxy.up();
    await repo.set('mop', { hours: 6 });
    expect(await later).toEqual([4, 5, 6]);
  });

  it('sees a save on a mount, as the mount sees the library’s', async () => {
    const { box, repo } = await chores();
    const drive = await box.mount();
    const watching = repo.watch({ since: 2 })[Symbol.asyncIterator]();
    await drive.run(`sed -i 's/hours: 2/hours: 7/' tasks/Mop.md`);
    expect((await watching.next()).value.changes).toMatchObject([{ fields: { hours: { from: 2, to: 7 } } }]);
    await repo.set('mop', { hours: 8 });
    await drive.run(`until grep -q 'hours: 8' tasks/Mop.md; do sleep 0.05; done`);
  });
});

describe('a write during an outage', () => {
  it('is refused as one, and is done once where only its answer was lost', async () => {
    const { box, repo } = await chores();
    const proxy = await startProxy(box.db);
    onTestFinished(() => proxy.close());
    const far = await opened(box, { db: proxy.url });
    proxy.arm({ when: 'after', how: 'cut' });
    expect(await far.create({ type: 'Task', title: 'Shop' })).toMatchObject({ version: 3 });
    proxy.down('cut');
    await expect(far.set('mop', { hours: 3 })).rejects.toMatchObject(refused('outage'));
    expect(await all(repo.log({ since: 2 }))).toHaveLength(1);
  });
});
