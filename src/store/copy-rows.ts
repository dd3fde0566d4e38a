import { entityRows, termRows, wordsRows, type Placed } from './step.ts';
import type { Head } from './store.ts';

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

/** The new rows of records in COPY's text format, by target. They are made only as they are asked for. */
export function copiesOf(placed: readonly Placed[], { version, time }: Head): [string, Iterable<string>][] {
  return [
    [
      'entity (id, uid, key, type, fields, key_time, since, time)',
      chunked(entityRows(placed, 'record'), ([id, uid, key, type, fields, keyTime]) => {
        const json = JSON.stringify(fields).replaceAll('\\', '\\\\');
        return `${id}\t${cell(uid)}\t${cell(key)}\t${cell(type)}\t${json}\t${keyTime ?? time}\t${version}\t${time}\n`;
      }),
    ],
    [
      'term (entity, field, name, type, since)',
      chunked(
        termRows(placed, 'after'),
        ([id, field, name, type]) => `${id}\t${cell(field)}\t${cell(name)}\t${cell(type)}\t${version}\n`,
      ),
    ],
    [
      'words (entity, whole, vector, since)',
      chunked(wordsRows(placed), ([id, whole, vector]) => `${id}\t${whole}\t${vector}\t${version}\n`),
    ],
  ];
}
