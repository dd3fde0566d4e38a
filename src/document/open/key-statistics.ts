import { type DateOrder, readDatetime } from '../../model/values/dates.ts';
import { IDENTITY_FIELDS } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import type { DataType, Field, Schema } from '../../model/schema/schema.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { RawValue } from '../syntax/yaml-outline.ts';
import { outlineMap, parsedIfValid } from '../syntax/yaml-outline.ts';
import { isQuoted, itemsOf, oneLineOf, scalarOf, withMarksRead } from '../syntax/yaml-values.ts';
import { isCommaList } from './comma-lists.ts';
import { isDated, readOpenValue, scratchReading } from './values.ts';

/** So many of a key's values must agree on a data type. The others then stay in the text. */
const MAJORITY = 0.8;
/** What a template has in the place of a value says nothing of its type. */
const PLACEHOLDER = /^(?:\{\{.*\}\}|<%.*%>)$/;
/** Versions and codes are made of digits too, so a date must look like one. */
const DATE_LIKE = /^\d{4}([-/])\d\d?\1\d|^\d\d?([-/.])\d\d?\2\d{4}|[a-z]{3}.*\d{4}/i;
const VERSION_KEY = /ver(?:sion)?s?$|version|release|since|section|chapter/i;

interface Member {
  readonly text: string;
  readonly isQuoted: boolean;
}

export interface Inference extends Pick<Field, 'dataType' | 'many' | 'format'> {
  readonly dateOrder?: DateOrder;
}

/** What the values of one frontmatter key have in common. Its size does not grow with their number. */
export class KeyStatistics {
  /** The field of the same key that the repository has already. */
  readonly existing: Field | undefined;
  readonly #schema: Schema;
  readonly #counts = { values: 0, lists: 0, members: 0, placeholders: 0, long: 0, boolean: 0, integer: 0, decimal: 0 };
  readonly #dates = { any: 0, 'day-first': 0, 'month-first': 0, timed: 0 };
  /** Numbers with two decimal places, and how many of them end in a zero. */
  readonly #amounts = { all: 0, padded: 0 };
  readonly #isVersion: boolean;
  #fitsExisting = true;

  constructor(schema: Schema, key: string) {
    this.#schema = schema;
    this.#isVersion = VERSION_KEY.test(key);
    this.existing = schema.fields.get(key);
  }

  /** Tells whether there was a value, none, or one that no field can hold. */
  add(source: RawValue): 'value' | 'empty' | 'nested' {
    const read = attempt(() => membersIn(source));
    if (read instanceof Failure || read === 'nested') return 'nested';
    const counts = this.#counts;
    const members = read.members.filter(({ text }) => text.trim() !== '');
    if (read.isList) counts.lists += 1;
    if (members.length === 0) return 'empty';
    counts.values += 1;
    const real = members.filter(({ text }) => !PLACEHOLDER.test(text));
    counts.placeholders += members.length - real.length;
    for (const member of real) this.#count(member);
    if (this.existing !== undefined && this.#fitsExisting && real.length === members.length && !isDated(this.existing))
      this.#fitsExisting = !(
        readOpenValue(scratchReading(this.#schema), this.existing, source, undefined) instanceof Failure
      );
    return 'value';
  }

  #count({ text, isQuoted: quoted }: Member): void {
    const counts = this.#counts;
    counts.members += 1;
    if (text.trimEnd().includes('\n')) counts.long += 1;
    if (!quoted && /^(?:true|false)$/i.test(text)) counts.boolean += 1;
    // `007` and `1.10` would lose a digit as numbers.
    if (!quoted && /^-?(?:0|[1-9]\d{0,14})$/.test(text)) counts.integer += 1;
    else if (!quoted && /^-?\d+\.\d+$/.test(text) && [text, text.replace(/\.0$/, '')].includes(String(Number(text))))
      counts.decimal += 1;
    if (!quoted && /^-?(?:0|[1-9]\d{0,12})\.\d\d$/.test(text)) {
      this.#amounts.all += 1;
      if (text.endsWith('0')) this.#amounts.padded += 1;
    }
    if (text.length > 80 || !DATE_LIKE.test(text)) return;
    for (const order of [undefined, 'day-first', 'month-first'] as const) {
      if (typeof attempt(() => readDatetime(text, order)) === 'string') this.#dates[order ?? 'any'] += 1;
    }
    if (/\d:\d\d/.test(text)) this.#dates.timed += 1;
  }

  /** Undefined while the key has had no value. */
  infer(): Inference | undefined {
    const { values, lists, members, long, boolean, integer } = this.#counts;
    const decimal = this.#decimals();
    if (values === 0) return undefined;
    const many = lists > 0 || isCommaList(this.existing);
    const of = (dataType: DataType): Inference => ({ dataType, many });
    const most = (count: number): boolean => count > 0 && count >= members * MAJORITY;
    if (most(boolean)) return of('boolean');
    if (most(integer + decimal)) return of(decimal > 0 ? 'decimal' : 'integer');
    const dateOrder = this.#dateOrder();
    if (most(this.#dates[dateOrder ?? 'any']))
      return { ...of(this.#dates.timed > 0 ? 'datetime' : 'date'), ...(dateOrder && { dateOrder }) };
    if (long > 0) return { ...of('richtext'), format: many ? 'document' : 'block' };
    return { ...of('plaintext'), format: 'line' };
  }

  /** `4.50` is a number among others that all have two places, as prices do. Beside `1.9`, `1.10` is a version. */
  #decimals(): number {
    const { all, padded } = this.#amounts;
    const { decimal } = this.#counts;
    return all > 1 && decimal + padded === all && !this.#isVersion ? all : decimal;
  }

  /** Settled by the dates that can be read one way only, if they all agree. */
  #dateOrder(): DateOrder | undefined {
    const { any, 'day-first': day, 'month-first': month } = this.#dates;
    if (day === month || Math.max(day, month) < any) return undefined;
    return day > month ? 'day-first' : 'month-first';
  }

  /** Whether the existing field can hold these values without losing one, or what their type would let queries do. */
  suitsExisting(inference: Inference): boolean {
    const { existing } = this;
    if (existing === undefined || IDENTITY_FIELDS.has(existing.key) || existing.format === 'filename') return false;
    if (existing.unique || existing.default !== undefined || existing.when !== undefined) return false;
    if (['relation', 'query', 'uid'].includes(existing.dataType)) return false;
    // A text such as `[SourceText]` looks like a list now and then.
    if (!existing.many && this.#counts.lists > this.#counts.values * (1 - MAJORITY)) return false;
    if (isDated(existing)) return inference.dataType === 'date' || inference.dataType === existing.dataType;
    const isTextual = inference.format !== undefined;
    const isAlike = isText(existing)
      ? isTextual || existing.time === 0
      : ['boolean', 'integer', 'decimal'].includes(existing.dataType)
        ? (inference.dataType === 'boolean') === (existing.dataType === 'boolean') && !isTextual
        : isTextual;
    return this.#fitsExisting && isAlike;
  }
}

function membersIn(source: RawValue): { isList: boolean; members: Member[] } | 'nested' {
  if (isNested(source)) return 'nested';
  // `[WIP] a [b]` is no list, but good text.
  const items = attempt(() => itemsOf(source, 'text'));
  const all = items === undefined || items instanceof Failure ? [source] : items;
  if (all.some(isNested)) return 'nested';
  const members = all.flatMap((written): Member[] => {
    const item = withMarksRead(written, 'text');
    const one = item.kind === 'unparsed' ? oneLineOf(item, 'typed') : undefined;
    // After a number, ` #x` is a comment.
    const text = scalarOf(item, one !== undefined && /^(?:-?\d|true|false)/i.test(one.value) ? 'typed' : 'text');
    const quoted = item.kind === 'parsed' ? typeof item.node.value === 'string' : isQuoted(one?.value ?? '');
    return text === null ? [] : [{ text, isQuoted: quoted }];
  });
  return { isList: items !== undefined && !(items instanceof Failure), members };
}

/** A map. `- See: this` in a list is taken as text, as a text field would. */
export function isNested(written: RawValue): boolean {
  const source = withMarksRead(written, 'text');
  if (source.kind === 'parsed') return source.node.kind === 'map';
  const one = oneLineOf(source, 'text');
  if (one !== undefined) return /^\{(?![{%])/.test(one.value) && one.value.endsWith('}');
  const map = attempt(() => outlineMap(source));
  if (map === undefined || map instanceof Failure) return false;
  // `12:30` on a line of its own only looks like a pair.
  const [first] = map.pairs;
  const read = first !== undefined && /\S/.test(first.text.charAt(first.valueAt)) ? parsedIfValid(source) : source;
  return read.kind === 'unparsed' || read.node.kind === 'map';
}
