/** `--match` and `--missing`: makes the records of a type follow the rows of a file. */
import { hash } from 'node:crypto';
import type { Operation } from '../../model/change.ts';
import { type Json, valueOf } from '../../model/entity.ts';
import { Failure, invalid, within } from '../../model/failure.ts';
import { pagesFound } from '../../model/reader.ts';
import { readMember } from '../../model/rules/field-input.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { Field } from '../../model/schema/schema.ts';
import { normalized } from '../../model/values/unicode.ts';
import { quote } from '../../model/wording.ts';
import { pagesOf } from '../../model/pages.ts';
import type { ImportRun } from '../import-run.ts';

const PAGE = 5000;

export interface SyncOptions {
  /** The field by which a row finds its record. */
  readonly match?: string;
  /** What becomes of the records that no row finds. */
  readonly missing?: 'keep' | 'delete';
}

export type Creation = Extract<Operation, { kind: 'create' }>;

interface Records {
  /** The uids of those that have each value. */
  readonly byValue: Map<string, string[]>;
  /** The line of the row that gave each value. */
  readonly lines: Map<string, number | undefined>;
  /** By uid: what each has in the fields of the first row. Most rows are unchanged, and these then need no plan. */
  readonly digests: Map<string, string>;
}

/** Accents that another tool has decomposed, or a stray blank, make no twin. */
function comparable(value: Json): string {
  return normalized(String(value)).trim();
}

function digestOf(values: readonly (readonly [string, Json])[]): string {
  return hash('sha256', JSON.stringify(values), 'base64');
}

export class Matching {
  readonly #run: ImportRun;
  readonly #source: 'cell' | 'value';
  readonly #byType = new Map<string, Records>();
  /** The key of each record that no row has found so far, by uid. */
  readonly #missing = new Map<string, string | null>();
  readonly #named = new Set<string>();

  /** A `cell` cannot show the blanks or the line break that a text ends with. */
  constructor(run: ImportRun, source: 'cell' | 'value') {
    this.#run = run;
    this.#source = source;
  }

  /** The row as a change to its record, if it has one; undefined if it surely changes nothing. */
  async matched(row: Creation, field: Field): Promise<Operation | undefined> {
    const spot = { ...row.spot, field: field.key };
    const value = within(spot, () => this.#valueIn(row, field));
    const { byValue, lines, digests } = this.#byType.get(row.type) ?? (await this.#load(row, field));
    if (lines.has(value))
      throw invalid(
        `${quote(value)} is on line ${lines.get(value)} too`,
        'Match by a field that tells all rows apart.',
        spot,
      );
    lines.set(value, spot.line);
    const [uid, ...others] = byValue.get(value) ?? [];
    if (uid === undefined) return { ...row, values: new Map([...row.values].filter(([, given]) => given !== null)) };
    if (others.length > 0) {
      const remedy = `Delete or change all but one of them; two are ${uid} and ${others[0]}.`;
      throw invalid(
        `${others.length + 1} records of the type ${row.type} have the value ${quote(value)}`,
        remedy,
        spot,
      );
    }
    this.#missing.delete(uid);
    if (digests.get(uid) === digestOf([...row.values])) return undefined;
    const { space, spot: place, lines: fieldLines, literal, values } = row;
    return { kind: 'update', ref: uid, space, spot: place, lines: fieldLines, literal, values };
  }

  /** A record that the file names by its key or uid is not missing either. */
  keep(ref: string): void {
    this.#named.add(ref);
  }

  /** Adds to the transaction that was begun last. */
  async deleteMissing(): Promise<void> {
    const gone = [...this.#missing].filter(([uid, key]) => !this.#named.has(uid) && !this.#named.has(key ?? uid));
    for (const page of pagesOf(gone, PAGE))
      await this.#run.apply(page.map(([ref]) => ({ kind: 'delete', space: 'record', ref })));
  }

  /** As it would be stored, so that `1.0` finds 1 and `9 Apr 2031` its day. */
  #valueIn({ uid, values }: Creation, field: Field): string {
    if (field.many || ['relation', 'query', 'seqId'].includes(field.dataType) || field.key === 'type')
      throw new Failure(
        'usage',
        `--match: ${field.key} cannot identify a record`,
        'Name a field with one plain value.',
      );
    const written = (field.key === 'uid' ? uid : values.get(field.key)) ?? '';
    if (comparable(written) === '')
      throw invalid('the row has no value to be matched by', 'Give it one, or match by another field.');
    return comparable(readMember(field, written, this.#run.world.config.schemas.record));
  }

  async #load({ type, values }: Creation, field: Field): Promise<Records> {
    const records: Records = { byValue: new Map(), lines: new Map(), digests: new Map() };
    const keys = [...values.keys()];
    const shown = (value: Json = null): Json =>
      this.#source === 'cell' && typeof value === 'string' ? value.trimEnd() : value;
    const filter = { op: 'in', field: TYPE_FIELD, values: [type] } as const;
    for await (const page of pagesFound(this.#run.batch.snapshot(), { filter, fields: keys, limit: PAGE })) {
      for (const record of page) {
        this.#missing.set(record.uid, record.key);
        records.digests.set(record.uid, digestOf(keys.map((key) => [key, shown(valueOf(record, key))])));
        const value = comparable(valueOf(record, field.key) ?? '');
        if (!records.byValue.get(value)?.push(record.uid)) records.byValue.set(value, [record.uid]);
      }
    }
    this.#byType.set(type, records);
    return records;
  }
}
