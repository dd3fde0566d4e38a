/** Reads a table once, to give each column its field and its spelling. */
import { camelCase, firstOf, isFreeKey, lowerFirst, upperFirst } from '../../document/open/keys.ts';
import { BUILT_IN_RECORDS, KEY_FIELD, UID_FIELD } from '../../model/schema/built-in.ts';
import { IDENTITY_FIELDS, isUid } from '../../model/entity.ts';
import { invalid, within } from '../../model/failure.ts';
import { isKey } from '../../model/values/keys.ts';
import type { World } from '../../model/plan/plan.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Spelling } from '../../model/values/scalars.ts';
import { didYouMean, plainName, quote } from '../../model/wording.ts';
import { kindOf, withCentury } from './cells.ts';
import { cellsAt, foldedName as folded, type Heading, headingsOf } from './header.ts';
import { Inference } from './inference.ts';
import type { Table } from './table.ts';
import { Variety } from './variety.ts';
import { agreedBy, type Cell, ColumnFit } from './column-fit.ts';

/** Beyond these, a key that is given twice is left for the planner to find. */
const MOST_KEYS = 200_000;

export interface Column extends Heading {
  readonly field: Field;
  /** Whether the field is still to be defined. */
  readonly isNew: boolean;
  readonly spelling: Spelling;
  /** Whether every row has a value. */
  readonly isFull: boolean;
  readonly variety: Variety;
}

export interface ColumnOptions {
  readonly type: string;
  readonly spelling: Spelling;
  /** Whether a column may get a new field even where it looks meant for one that exists. */
  readonly addsFields: boolean;
}

interface ColumnSurvey extends Heading {
  readonly variety: Variety;
  readonly reader: ColumnFit | Inference;
  filled: number;
  /** Whether each cell so far could be a key, a uid or the type, if that is the column's name. */
  isIdentity: boolean;
}

export async function surveyColumns(
  table: Table,
  world: World,
  options: ColumnOptions,
  warn: (warning: string) => void,
): Promise<{ columns: Column[]; rows: number }> {
  const headings = headingsOf(table.header, (name) => mayBeList(name, world, options));
  const surveys = withoutDerived(headings, world, options, warn).map((heading) => startSurvey(heading, world, options));
  const keys = new Map<string, number>();
  let rows = 0;
  const skip = ({ line, cells }: { line: number; cells: readonly string[] }, why: string): void =>
    warn(`line ${line} ${why}, and was left out: ${quote(cells.filter(Boolean).join(' '))}`);
  for await (const page of table.rows(skip)) {
    for (const row of page) {
      for (const survey of surveys) {
        const cells = cellsAt(row, survey);
        survey.variety.add(cells[0] ?? '');
        if (cells.length > 0) survey.filled += 1;
        for (const text of cells) add(survey, { text, line: row.line }, keys, options);
      }
    }
    rows += page.length;
  }
  if (rows === 0) throw invalid('there is nothing to import: no row follows the column names', 'Add rows below them.');

  const isWanted = ({ name, places, reader, filled, isIdentity }: ColumnSurvey): boolean =>
    !(folded(name) === 'type' && isIdentity) &&
    (filled > 0 || (table.header.cells[places[0]!] !== '' && (options.addsFields || reader instanceof ColumnFit)));
  const wanted = surveys.filter(isWanted);
  const fits: ColumnFit[] = [];
  for (const survey of wanted) fits.push(await chooseFit(survey, fits, keys, table, world, options));

  if (!options.addsFields && fits.every(({ field }) => field.key === '')) {
    const remedy = 'Check --type and the names of the columns, or give --add-fields to make new fields of them all.';
    throw invalid(`no column is named like a field of ${options.type}`, remedy, { line: table.header.line });
  }

  const around = agreedBy(fits);
  const given = new Set([options.type]);
  const columns = wanted.map(({ places, name, filled, reader, variety }, index): Column => {
    const fit = fits[index]!;
    const spelling = within({ field: plainName(name) }, () => fit.settle(options.spelling, around, table.separator));
    for (const remark of remarksOn(fit, reader)) warn(`${plainName(name)}: ${remark}`);
    const isNew = fit.field.key === '';
    const one = isNew ? newField(name, places[0]!, fit, spelling, given, world, options) : fit.field;
    const field = places.length > 1 ? listOf(one, isNew) : one;
    return { places, name, field, isNew, spelling, isFull: filled === rows, variety };
  });
  return { columns, rows };
}

/** A field that the column is sure to mean must be a list already. */
function mayBeList(name: string, world: World, options: ColumnOptions): boolean {
  const field = fieldNamed(name, world, options.type);
  return !IDENTITY_FIELDS.has(folded(name)) && (!isSurely(field, world, options) || field.many);
}

function isSurely(field: Field | undefined, { config }: World, { type, addsFields }: ColumnOptions): field is Field {
  return field !== undefined && (!addsFields || config.schemas.record.types.get(type)?.fields.has(field.key) === true);
}

/** Only the members of a list of documents may hold blank lines and headings. */
function listOf(field: Field, isNew: boolean): Field {
  return { ...field, many: true, ...(isNew && field.dataType === 'richtext' && { format: 'document' }) };
}

/** Beside a uid or a key, `id` and `path` are what `query` printed, unless the type has such fields. */
function withoutDerived(
  headings: Heading[],
  world: World,
  { type, addsFields }: ColumnOptions,
  warn: (warning: string) => void,
): Heading[] {
  if (addsFields || !headings.some(({ name }) => name === 'uid' || name === 'key')) return headings;
  const listed = world.config.schemas.record.types.get(type)?.fields;
  const derived = headings.filter(
    ({ name }) => (name === 'id' || name === 'path') && !listed?.has(fieldNamed(name, world, type)?.key ?? ''),
  );
  for (const { name } of derived) warn(`the column ${name} was left out: the repository gives each record its ${name}`);
  return headings.filter((heading) => !derived.includes(heading));
}

/**
 * By the key that the type's files use, by key, or by name. The type's own fields come first, then those that belong to
 * no other type. Only its own can stand in for the key, uid or type.
 */
function fieldNamed(name: string, { config }: World, type: string): Field | undefined {
  const { fields, types } = config.schemas.record;
  const listed = types.get(type)?.fields ?? new Map<string, { readonly as?: string }>();
  const all = [...fields.keys()].filter((key) => !IDENTITY_FIELDS.has(key));
  const others = IDENTITY_FIELDS.has(folded(name)) ? [] : all.filter((key) => !listed.has(key));
  const isForeign = (key: string): boolean =>
    !BUILT_IN_RECORDS.fields.has(key) && [...types.values()].some((other) => other.fields.has(key));
  const own = all.filter((key) => listed.has(key));
  const inFiles = (key: string): unknown[] => [listed.get(key)?.as ?? key];
  const anyName = (key: string): unknown[] => [key, config.byKey.get(key)?.fields.name];
  const choices = [
    [own, inFiles],
    [own, anyName],
    [others.filter((key) => !isForeign(key)), anyName],
    [others, anyName],
  ] as const;
  for (const [keys, names] of choices) {
    const key =
      keys.find((one) => names(one).includes(name)) ??
      keys.find((one) => names(one).some((known) => typeof known === 'string' && folded(known) === folded(name)));
    if (key !== undefined) return fields.get(key);
  }
  return undefined;
}

function startSurvey(heading: Heading, world: World, options: ColumnOptions): ColumnSurvey {
  const { name, places } = heading;
  const named = fieldNamed(name, world, options.type);
  const isRepeated = places.length > 1;
  const suits =
    named && !named.unique && named.dataType !== 'query' && (named.many ? named.dataType !== 'richtext' : !isRepeated);
  // In a repeated column, `1,5` is one number.
  const field = named && isRepeated && kindOf(named) !== 'text' ? { ...named, many: false } : named;
  const reader = isSurely(field, world, options)
    ? new ColumnFit(field)
    : new Inference(name, suits ? field : undefined);
  const isIdentity = reader instanceof Inference && ['key', 'uid', 'type'].includes(folded(name));
  return { ...heading, reader, filled: 0, isIdentity, variety: new Variety() };
}

function add(survey: ColumnSurvey, cell: Cell, keys: Map<string, number>, { type, addsFields }: ColumnOptions): void {
  const { reader, name } = survey;
  reader.add(cell);
  if (reader instanceof ColumnFit && reader.misfit !== undefined) throw reader.misfit.at({ field: reader.field.key });
  if (!survey.isIdentity) return;

  const { text, line } = cell;
  const role = folded(name);
  const earlier = role === 'type' ? undefined : keys.get(text);
  const isSound = role === 'type' ? folded(text) === folded(type) : role === 'key' ? isKey(text) : isUid(text);
  if (role !== 'type' && keys.size < MOST_KEYS) keys.set(text, line);
  if (isSound && earlier === undefined) return;
  if (addsFields) survey.isIdentity = false;
  else if (role === 'type')
    throw invalid(
      `${quote(text)} is not ${type}`,
      'Import one type at a time, or give --add-fields to keep the column as a new field.',
      { line, field: role },
    );
  else if (earlier !== undefined)
    throw invalid(`${quote(text)} is on line ${earlier} too`, 'Give each row its own.', { line, field: role });
}

async function chooseFit(
  { name, reader, isIdentity }: ColumnSurvey,
  chosen: readonly ColumnFit[],
  keys: ReadonlyMap<string, number>,
  { header }: Table,
  world: World,
  { type, addsFields }: ColumnOptions,
): Promise<ColumnFit> {
  const spot = { line: header.line };
  const isTaken = ({ field }: ColumnFit): boolean => chosen.some((other) => other.field.key === field.key);
  if (reader instanceof ColumnFit) {
    if (!isTaken(reader)) return reader;
    throw invalid(`two columns stand for the field ${reader.field.key}`, 'Remove or rename one of them.', spot);
  }
  if (isIdentity) return new ColumnFit(folded(name) === 'key' ? KEY_FIELD : UID_FIELD);
  const hint = addsFields ? '' : didYouMean(folded(name), world.config.schemas.record.types.get(type)!.fields.keys());
  if (hint !== '') {
    const remedy = `${hint}Rename the column, or give --add-fields to make a new field of it.`;
    throw invalid(`the column ${quote(name)} is named almost like a field`, remedy, spot);
  }
  if (!reader.existingFits() || isTaken(reader.existing!)) return reader.guess();
  const elsewhere = [...reader.links].filter((link) => !keys.has(link));
  const found = await world.reader.identify(elsewhere);
  return found.size === elsewhere.length ? reader.existing! : reader.guess();
}

function newField(
  name: string,
  at: number,
  { field, seen }: ColumnFit,
  { decimalMark }: Spelling,
  given: Set<string>,
  { config }: World,
  { type }: ColumnOptions,
): Field {
  const plain =
    /^[a-z]/.test(name) && isKey(name) ? name : camelCase(name.replace(/\b[A-Z]{2,}\b/g, (word) => word.toLowerCase()));
  const own = lowerFirst(type) + (upperFirst(plain) || `Column${at + 1}`);
  const key = firstOf([plain, own], (one) => isFreeKey(one, config) && !given.has(one));
  given.add(key);
  const hasFractions =
    decimalMark === undefined ? (seen.point ?? seen.comma) : seen[decimalMark === '.' ? 'point' : 'comma'];
  return {
    ...field,
    key,
    ...(field.dataType === 'decimal' && !hasFractions && !seen.exponent && { dataType: 'integer' }),
  };
}

function* remarksOn({ seen, field }: ColumnFit, reader: ColumnFit | Inference): Generator<string> {
  const at = ({ text, line }: Cell): string => `${quote(text)} on line ${line}`;
  if (seen.nothing) yield `${at(seen.nothing)}, and any like it, counts as no value`;
  if (seen.shortYear)
    yield `a year has two digits; ${at(seen.shortYear)} was read as ${withCentury(seen.shortYear.text)}`;
  if (seen.currency) yield `the currency of ${at(seen.currency)}, and of the others, is not kept`;
  const miss =
    reader instanceof Inference && field.key === '' && kindOf(field) === 'text' ? reader.nearMiss : undefined;
  if (miss === undefined) return;
  const more = miss.odd > miss.firstOdd.length ? ` and ${miss.odd - miss.firstOdd.length} more` : '';
  const cells = `${miss.firstOdd.map(at).join(', ')}${more}`;
  yield `it is kept as text, since ${cells} ${miss.odd > 1 ? 'are' : 'is'} no ${kindOf(miss.fit.field)}`;
}
