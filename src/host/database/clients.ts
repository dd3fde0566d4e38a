/** Runs psql and pg_dumpall on a server whose socket lies in a folder. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { text } from 'node:stream/consumers';
import { Failure } from '../../model/failure.ts';
import type { PostgresBinaries } from './postgres-binaries.ts';
import { INHERITED, SUPERUSER } from './postgres-process.ts';

export interface Server {
  readonly folder: string;
  readonly port: number;
}

const PSQL = ['-XqAt', '-v', 'ON_ERROR_STOP=1', '-v', 'VERBOSITY=terse'];
/** The new cluster has that role already. */
const OWN_ROLE = Buffer.from(`\nCREATE ROLE ${SUPERUSER};`);

function start(
  binaries: PostgresBinaries,
  name: string,
  args: readonly string[],
  server: Server,
  database = 'postgres',
) {
  const { PATH, LD_LIBRARY_PATH } = process.env;
  const inherited = openSync(server.folder, 'r');
  const connection = { PGHOST: INHERITED, PGPORT: String(server.port), PGUSER: SUPERUSER, PGDATABASE: database };
  const child: ChildProcess = spawn(join(binaries.folder, name), args, {
    cwd: '/',
    env: { PATH, LD_LIBRARY_PATH, LC_ALL: 'C', PGCLIENTENCODING: 'UTF8', PGTZ: 'UTC', ...connection },
    stdio: ['pipe', 'pipe', 'pipe', inherited],
  });
  closeSync(inherited);
  const done = Promise.all([once(child, 'exit'), text(child.stderr!)]).then(([[status], complaint]) => {
    if (status === 0) return;
    const cause = /(?:ERROR|FATAL|PANIC|error): +(.*)/.exec(complaint)?.[1] ?? 'it was stopped';
    throw new Failure('setup', `${name} failed: ${cause}`, 'The database is as it was. Mend that, and try again.');
  });
  return { input: child.stdin!.on('error', () => undefined), output: child.stdout!, done };
}

export async function psql(
  binaries: PostgresBinaries,
  server: Server,
  script: string,
  database?: string,
): Promise<string> {
  const { input, output, done } = start(binaries, 'psql', PSQL, server, database);
  input.end(script);
  return (await Promise.all([text(output), done]))[0];
}

/** Every database and role. */
export async function copyCluster(
  binaries: PostgresBinaries,
  from: Server,
  to: Server,
  onBytes: (done: number) => void,
): Promise<void> {
  const [dump, restore] = [start(binaries, 'pg_dumpall', [], from), start(binaries, 'psql', PSQL, to)];
  restore.output.resume();
  async function* withoutOwnRole(parts: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let [beginning, bytes]: [Buffer | null, number] = [Buffer.alloc(0), 0];
    for await (const part of parts) {
      onBytes((bytes += part.length));
      if (beginning === null) yield part;
      else {
        beginning = Buffer.concat([beginning, part]);
        const at = beginning.indexOf(OWN_ROLE);
        if (at < 0) continue;
        yield Buffer.concat([beginning.subarray(0, at), beginning.subarray(at + OWN_ROLE.length)]);
        beginning = null;
      }
    }
  }
  // Whichever ends first takes the others with it, and a broken pipe says least.
  const ends = await Promise.allSettled([
    restore.done,
    dump.done,
    pipeline(dump.output, withoutOwnRole, restore.input),
  ]);
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
}
