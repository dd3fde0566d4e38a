// The process that makes single calls and times them, since starting a program would take longer than they do.
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import pg from 'pg';
import { messageOf } from './programs.ts';

const ROW = 'x'.repeat(1000);
const INSERT = 'insert into bench_scratch_bare.commits (text) values ($1)';
const clients: Record<string, pg.Client> = {};

async function connected(name: 'writer' | 'listener'): Promise<pg.Client> {
  if (clients[name] === undefined) {
    clients[name] = new pg.Client({ connectionString: process.env.ENTITYFS_DB });
    await clients[name].connect();
    if (name === 'listener') await clients[name].query('listen bare');
  }
  return clients[name];
}

function timed<Result>(work: () => Result) {
  const began = performance.now();
  const result = work();
  return { ms: performance.now() - began, result };
}

async function repeated(count: number, work: () => Promise<unknown>): Promise<number[]> {
  const samples = [];
  while (samples.length < count) {
    const began = performance.now();
    await work();
    samples.push(performance.now() - began);
  }
  return samples;
}

function read(path: string, expected: string): number {
  const { ms, result } = timed(() => readFileSync(path, 'utf8'));
  if (!result.includes(expected)) throw new Error(`${path} lacks ${JSON.stringify(expected)}`);
  return ms;
}

/** The text of a file with another word at the end of its last paragraph or in its last title. */
function edited(path: string): string {
  const word = `edit${process.hrtime.bigint().toString(36)}`;
  return readFileSync(path, 'utf8').replace(/(?: edit\w+)?(\.| \(\w+\))\n$/, ` ${word}$1\n`);
}

const CALLS = {
  read: (files: readonly { path: string; expected: string }[]) =>
    files.map(({ path, expected }) => read(path, expected)),

  list(path: string, count: number) {
    const { ms, result } = timed(() => readdirSync(path));
    if (result.length !== count) throw new Error(`${path} lists ${result.length} files, not ${count}`);
    return ms;
  },

  /** From `open` to `close`, of a file that was read just before, as in an editor. */
  save: (paths: readonly string[]) =>
    paths.map((path) => {
      const text = edited(path);
      const { ms } = timed(() => writeFileSync(path, text));
      read(path, text);
      return ms;
    }),

  /** From the start of `close` on one mount until a read on the other gives the new bytes. */
  propagate: (pairs: readonly (readonly [here: string, there: string])[]) =>
    pairs.map(([here, there]) => {
      read(there, '# ');
      const text = edited(here);
      const file = openSync(here, 'w');
      writeFileSync(file, text);
      return timed(() => {
        closeSync(file);
        while (readFileSync(there, 'utf8') !== text);
      }).ms;
    }),

  async commit(count: number) {
    const writer = await connected('writer');
    return repeated(count, () => writer.query(INSERT, [ROW]));
  },

  async commitAndHear(count: number) {
    const [writer, listener] = [await connected('writer'), await connected('listener')];
    const text = `with added as (${INSERT}) select pg_notify('bare', '')`;
    return repeated(count, () => Promise.all([once(listener, 'notification'), writer.query(text, [ROW])]));
  },
};

export type Calls = typeof CALLS;

process.on('disconnect', () => process.exit());
process.on('message', async ({ call, args }: { call: keyof Calls; args: unknown[] }) => {
  try {
    process.send!({ result: await Reflect.apply(CALLS[call], undefined, args) });
  } catch (error) {
    process.send!({ failure: messageOf(error) });
  }
});
