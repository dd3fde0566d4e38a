import { entityRows, termRows, wordsRows, type Placed } from './step.ts';
import type { Head } from '../store.ts';
import { vectorBytes, writeVector } from '../index/vectors.ts';

const CHUNK_LENGTH = 64 * 1024;
const SPECIAL = /[\\\t\n\r]/;
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

function cell(text: string | null): string {
  if (text === null) return '\\N';
  return SPECIAL.test(text) ? text.replace(/[\\\t\n\r]/g, (found) => ESCAPES[found] ?? found) : text;
}

function* chunked<R>(rows: Iterable<R>, line: (row: R) => string): Generator<string> {
  let chunk = '';
  for (const row of rows) {
    chunk += line(row);
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}

export const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0' + '\0'.repeat(8), 'latin1');
export const BINARY_TRAILER = Buffer.from([0xff, 0xff]);
/** The count of columns, their four lengths, two integers and a boolean. */
const WORDS_ROW_BYTES = 2 + 4 * 4 + 2 * 4 + 1;

function* binaryWords(placed: readonly Placed[], version: number): Generator<Buffer> {
  let chunk = BINARY_HEADER;
  let at = chunk.length;
  for (const [id, whole, vector] of wordsRows(placed)) {
    const bytes = WORDS_ROW_BYTES + vectorBytes(vector);
    if (at + bytes > chunk.length) {
      yield chunk.subarray(0, at);
      chunk = Buffer.allocUnsafe(Math.max(bytes, CHUNK_LENGTH));
      at = 0;
    }
    at = chunk.writeInt16BE(4, at);
    at = chunk.writeInt32BE(id, chunk.writeInt32BE(4, at));
    at = chunk.writeInt32BE(version, chunk.writeInt32BE(4, at));
    at = chunk.writeUInt8(Number(whole), chunk.writeInt32BE(1, at));
    const end = writeVector(vector, chunk, at + 4);
    chunk.writeInt32BE(end - at - 4, at);
    at = end;
  }
  yield Buffer.concat([chunk.subarray(0, at), BINARY_TRAILER]);
}

/** The COPY commands for the new rows of records, each with its data. That is made only as it is asked for. */
export function copiesOf(placed: readonly Placed[], { version, time }: Head): [string, Iterable<string | Buffer>][] {
  return [
    [
      'copy stored_entity (id, uid, key, type, fields, key_time, since, time) from stdin',
      chunked(entityRows(placed, 'record'), ([id, uid, key, type, fields, keyTime]) => {
        const json = JSON.stringify(fields).replaceAll('\\', '\\\\');
        return `${id}\t${cell(uid)}\t${cell(key)}\t${cell(type)}\t${json}\t${keyTime ?? time}\t${version}\t${time}\n`;
      }),
    ],
    [
      'copy term (entity, field, name, type, since) from stdin',
      chunked(
        termRows(placed, 'after'),
        ([id, field, name, type]) => `${id}\t${cell(field)}\t${cell(name)}\t${cell(type)}\t${version}\n`,
      ),
    ],
    ['copy words (entity, since, whole, vector) from stdin (format binary)', binaryWords(placed, version)],
  ];
}
