import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { absolute, compared, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { bounded, MINUTE, run, verify } from '../lab/programs.ts';
import { memoryOf } from '../lab/usage.ts';

const MIB = 1024 * 1024;
const LONG = { timeoutMs: 10 * MINUTE };
const RANGE = { offset: 700 * MIB + 17, size: 4096 };

/** A file as rows of one mebibyte, in the binary form of COPY. */
async function* rowsOf(file: string): AsyncGenerator<Buffer> {
  yield Buffer.from(`PGCOPY\n\xff\r\n\0${'\0'.repeat(8)}`, 'latin1');
  for await (const bytes of createReadStream(file, { highWaterMark: MIB })) {
    const head = Buffer.alloc(6);
    head.writeInt32BE((bytes as Buffer).length, head.writeInt16BE(1));
    yield* [head, bytes as Buffer];
  }
  yield Buffer.from([0xff, 0xff]);
}

export async function attachment(lab: Lab): Promise<Figure[]> {
  const file = lab.path('film.bin');
  await run('dd', ['if=/dev/urandom', `of=${file}`, 'bs=1M', 'count=1024', 'status=none'], LONG);
  const client = new pg.Client({ connectionString: lab.url }).on('error', () => {});
  await bounded(client.connect(), 'connecting to Postgres');
  lab.atEnd(() => void client.end());
  lab.atEnd(() => run('rm', [file]));

  async function drop(schema: string) {
    await lab.sql(`drop schema ${schema} cascade`);
    await lab.sql('checkpoint');
  }
  async function stored(turn: number) {
    const repository = `bench_scratch_film_${turn}`;
    await lab.entityfs(['init', '--share', '--repo', repository]);
    const taken = await lab.on(lab.mount(repository), async ({ dir, pid }) => {
      const copy = await run('cp', [file, `${dir}/film.bin`], LONG);
      // `share` returns when nothing waits any more.
      let isSent = false;
      const sending = lab.entityfs(['share', '--repo', repository], LONG).finally(() => (isSent = true));
      const saves: number[] = [];
      while (!isSent) {
        saves.push((await run('sed', ['-i', '$a more', `${dir}/tasks/Start here.md`])).ms);
        await new Promise((resolve) => setTimeout(resolve, 500));
      }
      const sent = (await sending).ms;
      const [{ chunks } = { chunks: 0 }] = await lab.sql<{ chunks: number }>(
        `select count(*)::integer chunks from ${repository}.chunk`,
      );
      verify('the stored chunks', chunks, 1025);
      const range = await run('cmp', ['-i', String(RANGE.offset), '-n', String(RANGE.size), file, `${dir}/film.bin`]);
      const read = await run('cmp', [file, `${dir}/film.bin`], LONG);
      return { sent, whole: copy.ms + sent, saves, range: range.ms, read: read.ms, peak: memoryOf(pid, 'VmHWM') };
    });
    await drop(repository);
    return taken;
  }
  async function copied() {
    const table = 'bench_scratch_copy.chunk';
    await lab.sql(
      `create schema bench_scratch_copy; create table ${table} (bytes bytea); alter table ${table} alter bytes set storage external`,
    );
    const began = performance.now();
    await bounded(
      pipeline(rowsOf(file), client.query(copyFrom(`copy ${table} from stdin (format binary)`))),
      'COPY',
      LONG.timeoutMs,
    );
    const ms = performance.now() - began;
    await drop('bench_scratch_copy');
    return { copied: ms };
  }
  const of = await interleave(lab, lab.longRuns, [stored, copied]);
  return [
    compared('`cp` of a 1 GiB attachment, until it is committed', of('whole'), 'a bare `COPY`', of('copied'), 2),
    compared('of that, from `close` to the commit', of('sent'), 'a bare `COPY`', of('copied')),
    absolute('`sed -i` of a task meanwhile', of('saves'), 'ms'),
    compared('reading it back', of('read'), 'a bare `COPY` into the database', of('copied')),
    absolute('reading 4 KiB from its middle', of('range'), 'ms'),
    absolute('peak memory for all that', of('peak'), 'MB', 300),
  ];
}
