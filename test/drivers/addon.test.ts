import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkLayout } from '../../src/drivers/native/addon.ts';
import { ADDON_ENV, BIN, sandbox } from '../support/mount.ts';
import { succeeded } from '../support/run.ts';

const MODULE = join(BIN, '../../dist/drivers/native/addon.js');

/** Gives what a function's body returns, in a process of its own. `inWorker()` loads the addon in another thread. */
async function inChild(body: string) {
  const input = `
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const thrown = (call) => { try { call(); } catch (error) { return error.message; } };
    async function inWorker() {
      const worker = new Worker("import('${MODULE}').then(({ loadAddon }) => loadAddon())", { eval: true });
      return once(worker, 'exit').then(() => 'loaded', (error) => error.message);
    }
    import('${MODULE}')
      .then(async ({ loadAddon, Operation, RequestAt }) => { ${body} })
      .then((result) => console.log(JSON.stringify(result)));`;
  const ran = await sandbox().start(process.execPath, ['-'], { input, env: ADDON_ENV }).done;
  return JSON.parse(succeeded(ran, body).stdout);
}

it('refuses an addon that numbers its operations or fields otherwise', async () => {
  const layout: string = await inChild('return loadAddon().layout');
  checkLayout(layout);
  const others = [
    undefined,
    layout.replace('OP_READ, OP_WRITE', 'OP_WRITE, OP_READ'),
    layout.replace('slot, caller', 'caller, slot'),
    `${layout}, more`,
  ];
  for (const other of others) expect(() => checkLayout(other)).toThrow('another version');
});

it('a mount goes on answering after a worker thread has tried to load the addon', async () => {
  const result = await inChild(`
    const addon = loadAddon();
    require('node:fs').mkdirSync('drive');
    await new Promise((ready) => {
      function onRequest() {
        if (addon.request[RequestAt.operation] === Operation.init) ready();
        else addon.replyStatus(addon.request[RequestAt.slot], require('node:os').constants.errno.ENOTSUP);
      }
      addon.mount(process.cwd() + '/drive', 'subtype=entityfs', false, onRequest, () => {});
    });
    const worker = await inWorker();
    const answer = await require('node:fs/promises').stat('drive').catch(({ code }) => code);
    addon.close();
    require('node:child_process').execFileSync('fusermount3', ['-u', '-z', process.cwd() + '/drive']);
    return [worker, answer];`);
  expect(result).toEqual([expect.stringContaining('another thread of this process has loaded it'), 'ENOTSUP']);
});

it('can be loaded once the thread that had it has ended', async () => {
  expect(await inChild('return [await inWorker(), typeof loadAddon().mount]')).toEqual(['loaded', 'function']);
});

it('takes no string that it would have to cut, and nothing else for a string', async () => {
  const result = await inChild(`
    const addon = loadAddon();
    const bad = [undefined, 7, 'a\\0b', 'x'.repeat(20000), '😀'.repeat(5000)];
    return {
      mountPoint: bad.map((text) => thrown(() => addon.mount(text, 'ro'))),
      options: bad.map((text) => thrown(() => addon.mount('missing', text))),
      listed: [...bad, 'x'.repeat(1020)].map((text) => thrown(() => addon.addListed(0, text))),
      fitting: thrown(() => addon.addListed(0, 'x'.repeat(1019))),
    };`);
  expect(result).toEqual({
    mountPoint: Array(5).fill('the mount point is no usable path'),
    options: Array(5).fill("the mount's options are no usable text"),
    listed: Array(6).fill('a listed name is no usable text'),
  });
});

it('leaves out the written files of other devices', async () => {
  const result = await inChild(`
    const [addon, { openSync, statSync }] = [loadAddon(), require('node:fs')];
    openSync('written', 'w');
    const { dev } = statSync('written');
    const [major, minor] = [(dev >> 8) & 0xfff, (dev & 0xff) | ((dev >> 12) & 0xfff00)];
    const lists = await Promise.all([minor, minor + 1].map((one) => addon.writtenFiles(process.pid, major, one)));
    return lists.map((paths) => paths.includes('/written\\0'));`);
  expect(result).toEqual([true, false]);
});

it('lists the files that a process has open for writing, and none for what is no process', async () => {
  const result = await inChild(`
    const [addon, { openSync }] = [loadAddon(), require('node:fs')];
    const long = 'é'.repeat(120);
    for (let count = 0; count < 100; count++) openSync(long, 'w');
    openSync(long, 'r');
    const paths = (await addon.writtenFiles(process.pid)).split('\\0');
    const others = await Promise.all([undefined, 'x', -1, NaN, 2 ** 60].map((pid) => addon.writtenFiles(pid)));
    return [paths.filter((path) => path === process.cwd() + '/' + long).length, others.join('')];`);
  expect(result).toEqual([100, '']);
});
