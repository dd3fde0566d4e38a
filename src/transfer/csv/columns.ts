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
import { Inference } from './inference.ts';
import type { Table } from './table.ts';
import { agreedBy, type Cell, ColumnFit } from './column-fit.ts';

/** Beyond these, a key that is given twice is left for the planner to find. */
const MOST_KEYS = 200_000;

export interface Column {
  readonly at: number;
  readonly name: string;
  readonly field: Field;
  /** Whether the field is still to be defined. */
  readonly isNew: boolean;
  readonly spelling: Spelling;
  /** Whether every row has a value. */
  readonly isFull: boolean;
}

export interface ColumnOptions {
  readonly type: string;
  readonly spelling: Spelling;
  /** Whether a column may get a new field even where it looks meant for one that exists. */
  readonly addsFields: boolean;
}

interface ColumnSurvey {
  readonly at: number;
  readonly name: string;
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
  const surveys = namesOf(table).map((name, at) => startSurvey(name, at, world, options));
  const keys = new Map<string, number>();
  let rows = 0;
  const skip = ({ line, cells }: { line: number; cells: readonly string[] }, why: string): void =>
    warn(`line ${line} ${why}, and was left out: ${quote(cells.filter(Boolean).join(' '))}`);
  for await (const page of table.rows(skip)) {
    for (const { line, cells } of page) {
      for (const survey of surveys) if (cells[survey.at]) add(survey, { text: cells[survey.at]!, line }, keys, options);
    }
    rows += page.length;
  }
  if (rows === 0) throw invalid('there is nothing to import: no row follows the column names', 'Add rows below them.');

  const isWanted = ({ name, at, reader, filled, isIdentity }: ColumnSurvey): boolean =>
    !(folded(name) === 'type' && isIdentity) &&
    (filled > 0 || (table.header.cells[at] !== '' && (options.addsFields || reader instanceof ColumnFit)));
  const wanted = surveys.filter(isWanted);
  const fits: ColumnFit[] = [];
  for (const survey of wanted) fits.push(await chooseFit(survey, fits, keys, table, world, options));

  if (!options.addsFields && fits.every(({ field }) => field.key === '')) {
    const remedy = 'Check --type and the names of the columns, or give --add-fields to make new fields of them all.';
    throw invalid(`no column is named like a field of ${options.type}`, remedy, { line: table.header.line });
  }

  const around = agreedBy(fits);
  const given = new Set([options.type]);
  const columns = wanted.map(({ at, name, filled, reader }, index): Column => {
    const fit = fits[index]!;
    const spelling = within({ field: plainName(name) }, () => fit.settle(options.spelling, around, table.separator));
    for (const remark of remarksOn(fit, reader)) warn(`${plainName(name)}: ${remark}`);
    const isNew = fit.field.key === '';
    const field = isNew ? newField(name, at, fit, spelling, given, world, options) : fit.field;
    return { at, name, field, isNew, spelling, isFull: filled === rows };
  });
  return { columns, rows };
}

/** A column without a name is called by its place, and one that repeats a name by a number. */
function namesOf({ header }: Table): string[] {
  const names: string[] = [];
  for (const [at, cell] of header.cells.entries()) {
    const name = cell.replace(/\s+/g, ' ') || `Column ${at + 1}`;
    const repeats = header.cells.slice(0, at).filter((other) => cell !== '' && folded(other) === folded(cell)).length;
    names.push(repeats === 0 ? name : `${name} ${repeats + 1}`);
  }
  return names;
}

/** `Due date`, `due_date` and `dueDate` are one name. */
function folded(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]+/g, '') || name;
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

function startSurvey(name: string, at: number, world: World, { type, addsFields }: ColumnOptions): ColumnSurvey {
  const field = fieldNamed(name, world, type);
  const isListed = field !== undefined && world.config.schemas.record.types.get(type)?.fields.has(field.key);
  const isSure = field !== undefined && (isListed || !addsFields);
  const suits = field && !field.unique && field.dataType !== 'query' && !(field.many && field.dataType === 'richtext');
  const reader = isSure ? new ColumnFit(field) : new Inference(name, suits ? field : undefined);
  return { at, name, reader, filled: 0, isIdentity: !isSure && ['key', 'uid', 'type'].includes(folded(name)) };
}

function add(survey: ColumnSurvey, cell: Cell, keys: Map<string, number>, { type, addsFields }: ColumnOptions): void {
  const { reader, name } = survey;
  survey.filled += 1;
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
  if (miss && miss.fit.fitted > 1) yield `it is kept as text, since ${at(miss.cell)} is no ${kindOf(miss.fit.field)}`;
}
