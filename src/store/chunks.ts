import { Failure } from '../model/failure.ts';
import type { Database } from './connection/database.ts';
import { sqlState } from './connection/errors.ts';
import { type Run, statement } from './connection/statement.ts';
import type { Chunk } from './store.ts';
import { BINARY_HEADER, BINARY_TRAILER } from './write/copy-rows.ts';

type Copy = (command: string, data: Iterable<Buffer>) => Promise<unknown>;

const UNIQUE_VIOLATION = '23505';

export async function readChunk(run: Run, digest: string): Promise<Buffer> {
  const [[hex] = []] = await run(
    statement((bind) => `select encode(bytes, 'hex') from chunk where digest = decode(${bind.text(digest)}, 'hex')`),
  );
  if (typeof hex === 'string') return Buffer.from(hex, 'hex');
  throw new Failure('outage', `the database lacks a part of this file (chunk ${digest})`, 'Restore it from a backup.');
}

async function missingChunks(run: Run, digests: readonly string[]): Promise<string[]> {
  const rows = await run(
    statement(
      (bind) => `
        select d from unnest(${bind.texts([...new Set(digests)])}) d
        where (select true from chunk where digest = decode(d, 'hex')) is null`,
    ),
  );
  return rows.map(([digest]) => digest!);
}

/** Inside a transaction. In the order of their digests, so that two writers of the same chunks cannot deadlock. */
export async function copyChunks(run: Run, copy: Copy, chunks: readonly Chunk[]): Promise<void> {
  const bytesOf = new Map(chunks.map(({ digest, bytes }) => [digest, bytes]));
  const missing = await missingChunks(run, [...bytesOf.keys()]);
  const rows = missing.toSorted().flatMap((digest) => {
    const bytes = bytesOf.get(digest)!;
    const head = Buffer.alloc(2 + 4 + 32 + 4);
    head.writeInt32BE(32, head.writeInt16BE(2));
    head.writeInt32BE(bytes.length, 6 + head.write(digest, 6, 'hex'));
    return [head, bytes];
  });
  if (rows.length > 0)
    await copy('copy chunk (digest, bytes) from stdin (format binary)', [BINARY_HEADER, ...rows, BINARY_TRAILER]);
}

/** One transaction, in a lane of its own, so that no save waits for it. */
export async function putChunks(database: Database, chunks: readonly Chunk[]): Promise<void> {
  database.queries += 1;
  await database.retry('upload', async (connection, deadline) => {
    const guarded = <T>(work: Promise<T>): Promise<T> => database.guard(connection, work, deadline);
    const run: Run = (query) => guarded(connection.run(query));
    for (;;) {
      await guarded(connection.begin());
      try {
        await copyChunks(run, (command, data) => guarded(connection.copy(command, data)), chunks);
        return await run({ text: 'commit' });
      } catch (error) {
        // Someone else has stored one of them meanwhile.
        if (sqlState(error) !== UNIQUE_VIOLATION) throw error;
        await guarded(connection.rollBack());
      }
    }
  });
}
