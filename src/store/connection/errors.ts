import pg from 'pg';
import { codeOf, Failure, invalid } from '../../model/failure.ts';
import { placeOf, type ServerAddress } from './address.ts';

/** The connection broke or stalled, so nothing is known of the statement that was on it. */
export class ConnectionLost extends Error {
  readonly code: string | undefined;

  constructor(message: string, code?: string) {
    super(message);
    this.code = code;
  }
}

/** TLS could not be set up, which trying again will not mend. */
class TlsRefused extends Error {}

const TLS_TROUBLE = /^ERR_(TLS|SSL|OSSL)|CERT|SIGNATURE|CRL|does not support SSL|establishing an SSL/;

/** Sorts what pg throws: an answer of the server stays as it is. */
export function lostUnlessAnswered(error: unknown): unknown {
  if (error instanceof pg.DatabaseError || error instanceof Failure || !(error instanceof Error)) return error;
  if (error instanceof ConnectionLost || error instanceof TypeError || error instanceof RangeError) return error;
  const code = codeOf(error);
  if (TLS_TROUBLE.test(code ?? error.message)) return new TlsRefused(error.message);
  return new ConnectionLost(code ?? 'the connection ended without an answer', code);
}

export function sqlState(error: unknown): string | undefined {
  return error instanceof pg.DatabaseError ? error.code : undefined;
}

/** PgBouncer gives all its errors the code of a broken protocol, those of logging in too. */
const POOLER_REFUSAL =
  /authentication failed|no such (database|user)|not allowed|unsupported startup|bouncer config|SSL required/i;

/** A server that is going down, coming up, full or out of reach, or a transaction that lost a race. */
export function isTransient(error: unknown): boolean {
  if (error instanceof ConnectionLost) return true;
  if (!(error instanceof pg.DatabaseError)) return false;
  return /^(08...|57P0[1235]|53300|40001|40P01|25P03)$/.test(error.code ?? '') && !POOLER_REFUSAL.test(error.message);
}

/** Nothing listens there. When a store is opened, that is more likely a wrong URL than an outage. */
export function isNobodyThere(error: unknown): boolean {
  return (
    error instanceof ConnectionLost && /^(ECONNREFUSED|ENOENT|ENOTFOUND|EACCES|ENOTDIR|EINVAL)$/.test(error.code ?? '')
  );
}

function causeOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replace(/\s+/g, ' ');
}

export function outage(address: ServerAddress, error: unknown): Failure {
  return new Failure(
    'outage',
    `the database at ${placeOf(address)} is away: ${causeOf(error)}`,
    'Check that it is running and can be reached, then try again.',
  );
}

/** The database stayed away after a commit was sent. */
export function inDoubt(failure: Failure): Failure {
  return new Failure(
    'outage',
    `${failure.message}; the change was sent, and may have been committed before that`,
    'When the database is back, see entityfs log before repeating it.',
  );
}

export function nobodyThere(address: ServerAddress, error: unknown): Failure {
  return new Failure(
    'setup',
    `no database answers at ${placeOf(address)} (${causeOf(error)})`,
    'Check the host and port in --db or ENTITYFS_DB, and that Postgres is running there.',
  );
}

export function damagedTables(what: string): Failure {
  const remedy = 'Restore the database from a backup, or import an earlier export into a new repository.';
  return new Failure('setup', `the repository is damaged: ${what}`, remedy);
}

export const GRANT_REMEDY = 'Have its owner give the grants, with `entityfs grant ROLE reader|writer` (docs/team.md).';

export function readOnly(cause: string): Failure {
  return new Failure(
    'read-only',
    cause,
    'Connect to the primary, as a role with the grants of a writer (docs/team.md).',
  );
}

/** The draft that a store works in was committed or discarded. */
export class DraftEnded extends Failure {
  constructor(cause: string) {
    super('setup', cause, 'Unmount or close what still has it open. Using its name again begins a new draft.');
  }
}

/** The failure that an error of the database means to a user. Any other error is a bug, and stays as it is. */
export function explain(error: unknown, address: ServerAddress): unknown {
  const cause = causeOf(error);
  const place = placeOf(address);
  if (isTransient(error)) return outage(address, error);
  if (error instanceof TlsRefused) {
    return new Failure(
      'setup',
      `no TLS connection to ${place}: ${cause}`,
      'Check sslmode, sslrootcert and the host name.',
    );
  }
  const state = sqlState(error);
  if (state === undefined) return error;
  const refused = (remedy: string): Failure => new Failure('setup', `the database at ${place} says: ${cause}`, remedy);
  if ((error as pg.DatabaseError).constraint === 'entityfs_format') {
    return new Failure('setup', cause, 'Nothing was changed. A program that holds it open must open it again too.');
  }
  if ((error as pg.DatabaseError).constraint === 'entityfs_draft') return new DraftEnded(cause);
  if ((error as pg.DatabaseError).constraint === 'entityfs_draft_size')
    return new Failure('too-large', cause, 'Commit the draft, and do the rest in another.');
  if (state === '3D000' || /no such database/.test(cause)) {
    return refused('Check the name of the database in the URL, or create it with createdb.');
  }
  if (/^(28|08)/.test(state)) return refused("Check the user, the password and sslmode, and the server's pg_hba.conf.");
  if (state === '42501') return refused(GRANT_REMEDY.replace('ROLE', () => address.user));
  if (state === '25006') return readOnly(`the database at ${place} takes no writes`);
  if (/^(42P01|42883|3F000)$/.test(state)) {
    return refused(
      "The repository's schema was dropped or altered. After a restore, mount again; else restore it, or import an export into a new one.",
    );
  }
  if (state === '23505') {
    const detail = causeOf((error as pg.DatabaseError).detail ?? cause);
    return invalid(`an id, uid or key is taken: ${detail}`, 'Give each entity its own.');
  }
  if (/^(22|54)/.test(state)) return invalid(`Postgres cannot store this: ${cause}`, 'Shorten or remove that value.');
  if (state === '55P03') {
    return new Failure(
      'outage',
      'another writer, such as an import, holds the repository',
      'Try again when it is done.',
    );
  }
  if (/^(53|57|58|XX)/.test(state)) {
    return new Failure('outage', `the database at ${place} says: ${cause}`, "See the server's log, then try again.");
  }
  return error;
}
