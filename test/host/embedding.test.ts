/** What a program that opens a repository in its own process can count on. */
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openStore } from '../../src/store/open.ts';
import { BIN, type Sandbox, sandbox } from '../support/mount.ts';
import { startProxy } from '../support/proxy.ts';
import { type RunOptions, succeeded, until } from '../support/run.ts';

const DIST = join(BIN, '../../dist');

/** Runs a module that must end by itself and print nothing but one JSON value, which is given back. */
async function embed(box: Sandbox, body: string, options?: RunOptions) {
  const input = `
    import { openTarget } from '${DIST}/host/open-repository.js';
    import { findTarget } from '${DIST}/host/target.js';
    const open = async (flags, create = false) => openTarget(await findTarget(flags), create);
    const processState = () => JSON.stringify([process.env, process.eventNames(), process.cwd(), process.title]);
    const before = processState();
    const result = await (async () => { ${body} })();
    if (processState() !== before) throw new Error('the process was changed');
    console.log(JSON.stringify(result));`;
  const ran = await box.start(process.execPath, ['--input-type=module'], { ...options, input }).done;
  expect(succeeded(ran, body).stderr).toBe('');
  return JSON.parse(ran.stdout);
}

it('holds two databases open, uses PG* for the named one only, and loads no driver', async () => {
  const [own, team] = [sandbox({ db: null }), sandbox()];
  await team.init();
  const body = `
    const [own, team] = [await open({}, true), await open({ db: '${team.db}', repo: '${team.repo}' })];
    for (const store of [own, team]) await new Promise((ring) => store.watch(ring));
    const stores = await Promise.all([own, team].map(async (store) => [(await store.head()).version, store.writable]));
    await Promise.all([own.close(), team.close()]);
    return { stores, loaded: process.report.getReport().sharedObjects.filter((file) => /fuse|\\.node$/.test(file)) };`;
  const env = {
    PGOPTIONS: '-c default_transaction_read_only=on',
    PGREPLICATION: 'true',
    PGSSLNEGOTIATION: 'direct',
    PGCLIENT_ENCODING: 'LATIN1',
  };
  expect(await embed(own, body, { env })).toEqual({
    stores: [
      [0, true],
      [1, false],
    ],
    loaded: [],
  });
});

it("inside a mount, connects with that mount's variables and leaves its own as they are", async () => {
  const box = sandbox();
  await box.init();
  const drive = await box.mount({ env: { PGOPTIONS: '-c default_transaction_read_only=on' } });
  const body = 'const store = await open({}); await store.close(); return store.writable;';
  expect(await embed(box, body, { cwd: drive.dir, env: { PGOPTIONS: '-c no_such_setting=1' } })).toBe(false);
});

it('gives up a connection that is still being made when it is closed', async () => {
  const box = sandbox();
  await box.init();
  const proxy = await startProxy(box.db!);
  onTestFinished(proxy.close);
  const store = await openStore({ url: proxy.url, repository: box.repo, create: false, deadlineMs: 120_000 });
  proxy.down('stall');
  // The first takes the idle connection, and the others each begin a new one.
  const failures: Error[] = [];
  for (let call = 0; call < 3; call++) store.head().catch((error: Error) => failures.push(error));
  await store.close();
  await until(() => failures.length === 3);
  for (const { message } of failures) expect(message).toBe('the repository was closed');
});
