import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { openTestStore, testDatabaseUrl } from '../support/postgres.ts';
import { startProxy } from '../support/proxy.ts';
import { basis, commitOn, create, save } from './records.ts';

const deadlineMs = 1200;

async function behindProxy() {
  const proxy = await startProxy(testDatabaseUrl());
  onTestFinished(() => proxy.close());
  const direct = await openTestStore();
  return { proxy, direct, store: await openTestStore({ url: proxy.url, repository: direct.name, deadlineMs }) };
}

const importSome = (store) =>
  store.batch(async (batch) => {
    await batch.begin({ author: 'importer' });
    await batch.write(Array.from({ length: 150 }, () => create(null)));
  });

describe.each(['cut', 'stall'])('when the connection meets a %s', (how) => {
  it.each(['before', 'during', 'after'])('%s a commit, it lands once and is reported as done', async (when) => {
    const { proxy, direct, store } = await behindProxy();
    proxy.arm({ when, how });
    const advance = await commitOn(store, basis(0), [create(null)]);
    expect(proxy.isArmed).toBe(false);
    await proxy.deliver();
    expect(await direct.advance(0)).toEqual(advance);
  });

  it.each(['before', 'during', 'after'])("%s a batch's commit, the true outcome is reported", async (when) => {
    const { proxy, direct, store } = await behindProxy();
    proxy.arm({ when, how });
    const outcome = await importSome(store).catch((error) => error.kind);
    await proxy.deliver();
    expect([outcome, (await direct.head()).version]).toEqual(when === 'after' ? [undefined, 1] : ['outage', 0]);
  });

  it('in the middle of a COPY, nothing is kept and the write lock comes free', async () => {
    const { proxy, direct, store } = await behindProxy();
    proxy.arm({ when: 'during', how, request: /type\tTask\tTask/ });
    await expect(importSome(store)).rejects.toMatchObject({ kind: 'outage' });
    expect((await save(direct, create('a')))[0]).toMatchObject({ id: 1, version: 1 });
  });

  it('a read is made again', async () => {
    const { proxy, store } = await behindProxy();
    const made = await save(store, create('a'));
    proxy.arm({ when: 'after', how, request: /from entity/ });
    expect(await store.snapshot(1).find({ filter: EVERYTHING })).toEqual(made);
    expect(proxy.isArmed).toBe(false);
  });

  it('and the database stays away, all calls fail as an outage, and work again once it is back', async () => {
    const { proxy, direct, store } = await behindProxy();
    const ring = vi.fn();
    store.watch(ring);
    await vi.waitFor(() => expect(ring).toHaveBeenCalled());
    proxy.down(how);
    const calls = [
      ...Array.from({ length: 20 }, () => store.snapshot(0).get(['a'])),
      commitOn(store, basis(0), []),
      importSome(store),
    ];
    expect(new Set(await Promise.all(calls.map((call) => call.catch((error) => error.kind))))).toEqual(
      new Set(['outage']),
    );
    await save(direct, create('a'));
    ring.mockClear();
    proxy.up();
    await vi.waitFor(() => expect(ring).toHaveBeenCalled(), 8000);
    expect((await store.advance(0)).head.version).toBe(1);
  });
});

it('a commit that was held up on the way cannot land after it was reported as failed', async () => {
  const { proxy, direct, store } = await behindProxy();
  proxy.arm({ when: 'before', how: 'stall', onFault: () => proxy.down('stall') });
  await expect(commitOn(store, basis(0), [create('a')])).rejects.toMatchObject({
    kind: 'outage',
    message: expect.stringContaining('was sent'),
  });
  await proxy.deliver();
  expect((await direct.head()).version).toBe(0);
});

it('a commit whose answer was lost is reported as done when the database returns, though others followed', async () => {
  const { proxy, direct, store } = await behindProxy();
  const meanwhile = async () => {
    proxy.down('cut');
    await save(direct, create('b'));
    proxy.up();
  };
  proxy.arm({ when: 'after', how: 'cut', onFault: meanwhile });
  expect(await commitOn(store, basis(0), [create('a')])).toMatchObject({
    head: { version: 1 },
    changes: [{ after: { id: 1 } }],
  });
  expect((await direct.head()).version).toBe(2);
});

it('a slow query on a healthy server is not cut off, nor are those that wait behind it', async () => {
  const store = await openTestStore({ deadlineMs });
  const blocker = new pg.Client({ connectionString: testDatabaseUrl() });
  await blocker.connect();
  await blocker.query(`begin; lock table ${store.name}.entity`);
  const counts = Promise.all(Array.from({ length: 8 }, () => store.snapshot(0).count(EVERYTHING)));
  await sleep(deadlineMs * 1.5);
  await blocker.end();
  expect(await counts).toEqual(Array(8).fill(0));
});
