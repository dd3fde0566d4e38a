import { createHash } from 'node:crypto';
import { isList, isMap, type Json, type JsonMap } from '../../model/entity.ts';
import { type Failure, invalid, within } from '../../model/failure.ts';
import { isStorable } from '../../model/values/unicode.ts';
import type { InputStream } from '../input/source.ts';
import { linesOf } from '../input/text-stream.ts';

const FIRST_PREVIOUS = 'A'.repeat(43);
const PART_LENGTH = 1024 * 1024;

/** One line of `.binder/transactions.jsonl`. */
export interface LogLine {
  readonly line: number;
  readonly author: string | undefined;
  readonly createdAt: number | undefined;
  /** By uid. */
  readonly records: readonly EntityChanges[];
  /** By key. */
  readonly configs: readonly EntityChanges[];
}

export type EntityChanges = readonly [name: string, changes: JsonMap];

export function isBinderLog(start: string): boolean {
  return /^\s*\{\s*"id"\s*:\s*\d+\s*,\s*"(?:hash|previous)"/.test(start);
}

/** The transactions of a log, some at a time. Their chain of hashes shows a line that is missing, or was edited. */
export async function* loggedIn(source: InputStream, warn: (failure: Failure) => void): AsyncGenerator<LogLine[]> {
  let last: JsonMap = { id: 0, hash: FIRST_PREVIOUS };
  let part: LogLine[] = [];
  let [line, length] = [0, 0];
  const read = (text: string): LogLine => {
    const written = mapIn(text);
    const follows = written.previous === last.hash;
    if (!follows && written.id !== Number(last.id) + 1) {
      throw damaged(`transaction ${String(written.id)} stands where ${Number(last.id) + 1} should`);
    }
    if (!follows || written.hash !== hashOf(written)) {
      warn(invalid('its hash does not match, so the log was edited here; it is taken as it stands', '', { line }));
    }
    last = written;
    if (!/\\u(?:0000|d[89a-f])/i.test(text)) return loggedOf(written, line);
    return loggedOf(storable(written, (failure) => warn(failure.at({ line }))) as JsonMap, line);
  };

  for await (const lines of linesOf(source.bytes)) {
    for (const text of lines) {
      line += 1;
      length += text.length;
      if (text.trim() !== '') part.push(within({ line }, () => read(text)));
    }
    if (length < PART_LENGTH) continue;
    yield part;
    [part, length] = [[], 0];
  }
  yield part;
}

function mapIn(text: string): JsonMap {
  let written: unknown;
  try {
    written = JSON.parse(text);
  } catch {
    throw damaged('the line is cut short, or not JSON');
  }
  if (isMap(written) && typeof written.id === 'number') return written;
  throw damaged('the line is not a transaction');
}

function hashOf({ previous, createdAt, author, records, configs }: JsonMap): string {
  const filled = (part: Json | undefined): Json | undefined => (Object.keys(part ?? {}).length > 0 ? part : undefined);
  return createHash('sha256')
    .update(JSON.stringify({ previous, createdAt, author, records: filled(records), configs: filled(configs) }))
    .digest('base64url');
}

function loggedOf(written: JsonMap, line: number): LogLine {
  const { id: _id, hash: _hash, previous: _previous, author, createdAt, records, configs, ...rest } = written;
  const unknown = Object.keys(rest).find((name) => isMap(rest[name]) && Object.values(rest[name]).some(isMap));
  if (unknown !== undefined) {
    throw invalid(`the log has changes under "${unknown}", which Binder 0.1 does not write`, 'Upgrade the workspace.');
  }
  const time = Date.parse(String(createdAt));
  return {
    line,
    author: typeof author === 'string' && author !== '' ? author : undefined,
    createdAt: Number.isNaN(time) ? undefined : time,
    records: entriesIn(records ?? {}),
    configs: entriesIn(configs ?? {}),
  };
}

/** The log sorts them by name. Here deletions and updates come first, then creations in their order. */
function entriesIn(written: Json): EntityChanges[] {
  if (!isMap(written) || !Object.values(written).every(isMap)) throw damaged('its changes are not maps');
  const order = ([, { id }]: EntityChanges): number => (typeof id === 'number' ? id : 0);
  return (Object.entries(written) as EntityChanges[]).sort((a, b) => order(a) - order(b));
}

/** A character that Postgres cannot hold must not keep a whole history out. */
function storable(value: Json, warn: (failure: Failure) => void): Json {
  if (isList(value)) return value.map((member) => storable(member, warn));
  if (isMap(value))
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, storable(inner, warn)]));
  if (typeof value !== 'string' || isStorable(value)) return value;
  warn(invalid('NUL or half of a character cannot be stored, and became U+FFFD', ''));
  return value.replaceAll('\0', '\ufffd').toWellFormed();
}

export function damaged(how: string): Failure {
  return invalid(`the log is damaged: ${how}`, 'Nothing was imported. Mend that line, or take the log from a backup.');
}
