/** `.binder/query/type=Task/dueDate<today/`: each name is a condition, and the folder holds what meets them all. */
import { csvRow } from '../../../document/syntax/csv-output.ts';
import type { Entity, Json, JsonMap } from '../../../model/entity.ts';
import { Failure, isFailure } from '../../../model/failure.ts';
import { resolveTypedFilter } from '../../../model/filter/typed-targets.ts';
import { fieldsMeant } from '../../../model/filter/names.ts';
import { parseFilter } from '../../../model/filter/parse.ts';
import type { Filter } from '../../../model/filter/query.ts';
import { filterWarnings } from '../../../model/filter/warnings.ts';
import { MAX_FILE_BYTES } from '../../../model/limits.ts';
import type { Field } from '../../../model/schema/schema.ts';
import { didYouMean, listed, quote } from '../../../model/wording.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { headingsOf, queryPages, valuesUnder } from './pages.ts';

/** A folder with some of the matches would look like the whole answer, so more are refused. */
const MOST_LINKS = 10_000;
const CONDITION = /^([\p{L}$_][\p{L}\p{N}$_.-]*)(<=|>=|!=|=|<|>|~=)(.*)$/su;
const OPERATORS = {
  '=': 'in',
  '!=': 'notIn',
  '<': 'lt',
  '<=': 'lte',
  '>': 'gt',
  '>=': 'gte',
  '~=': 'contains',
} as const;

/** The names below `.binder/query`. Undefined for a path elsewhere. */
export function conditionsIn(path: string): string[] | undefined {
  const [top, portal, ...names] = path.split('/').filter((name) => name !== '' && name !== '.');
  return top === '.binder' && portal === 'query' ? names : undefined;
}

export function isCondition(name: string): boolean {
  return CONDITION.test(name);
}

export function isTable(name: string): boolean {
  return name === 'all.csv' || name === 'all.json';
}

/** A name cannot hold a slash, and a comma parts the choices, so these two and `%` have escapes as in a URL. */
function unescaped(text: string): string {
  return text.replace(/%(2F|2C|25)/gi, (escape) => decodeURIComponent(escape));
}

function whereOf({ config }: Tree, conditions: readonly string[]): JsonMap {
  const parts = conditions.map((condition) => {
    const [, name, sign, value = ''] = CONDITION.exec(condition) ?? [];
    if (name === undefined)
      throw new Failure('bad-argument', `${quote(condition)} is no condition`, 'Write one such as status=active.');
    return { name, op: OPERATORS[sign as keyof typeof OPERATORS], value };
  });
  const types = parts.find(({ name, op, value }) => name === 'type' && op === 'in' && value !== '')?.value.split(',');
  const terms = parts.map(({ name, op, value }): Json => {
    if (op !== 'in' && op !== 'notIn') return { [name]: { op, value: unescaped(value) } };
    if (value === '') return { [name]: { op: 'empty', value: op === 'in' } };
    const values = value.split(',').map(unescaped);
    const fields = [...fieldsMeant(name, types ?? [], config.schemas.record).keys()];
    for (const one of values) checkOption(one, fields);
    return { [name]: { op, value: values } };
  });
  return { ...(types && { type: types }), $and: terms };
}

function checkOption(value: string, fields: readonly Field[]): void {
  const options = fields.flatMap((field) => field.options ?? []);
  if (fields.some((field) => !field.options?.length) || options.includes(value)) return;
  throw new Failure(
    'invalid',
    `${quote(value)} is not an option of ${fields[0]?.key}`,
    `${didYouMean(value, options)}Use ${listed(options)}.`,
  );
}

/** A path has no place for a warning, and an empty folder would pass for an answer. So what can hardly be meant is refused. */
export async function checkConditions(tree: Tree, conditions: readonly string[]): Promise<Filter> {
  const schema = tree.config.schemas.record;
  try {
    const filter = parseFilter(whereOf(tree, conditions), schema, { now: () => tree.now });
    const [doubt] = await filterWarnings(filter, schema, tree.snapshot);
    if (doubt !== undefined)
      throw new Failure('invalid', doubt, 'See .binder/README.md for the types and their fields.');
    return filter;
  } catch (error) {
    throw isFailure(error, 'invalid') ? new Failure('bad-argument', error.message, error.remedy, error.spot) : error;
  }
}

export async function matchesOf(tree: Tree, conditions: readonly string[]): Promise<Entity[]> {
  const filter = await resolveTypedFilter(
    await checkConditions(tree, conditions),
    tree.config.schemas.record,
    tree.snapshot,
  );
  if ((await tree.snapshot.find({ filter, limit: MOST_LINKS + 1, fields: [] })).length > MOST_LINKS)
    throw tooMany(`over ${MOST_LINKS.toLocaleString('en')} entities match`);
  return tree.snapshot.find({ filter });
}

/** As `entityfs query` prints the matches. */
export async function tableFor(tree: Tree, conditions: readonly string[], name: string): Promise<Buffer> {
  await checkConditions(tree, conditions);
  const query = { where: whereOf(tree, conditions) };
  const records: Record<string, Json>[] = [];
  let size = 0;
  for await (const page of queryPages(tree, query)) {
    records.push(...page);
    size += Buffer.byteLength(JSON.stringify(page));
    if (size > MAX_FILE_BYTES) throw tooMany(`the matches take over ${MAX_FILE_BYTES / 2 ** 20} MiB`);
  }
  if (name === 'all.json')
    return Buffer.from(`[${records.map((record) => `\n${JSON.stringify(record)}`).join(',')}\n]\n`);
  const headings = await headingsOf(tree, query, [records]);
  const fields = headings.map(({ field }) => field);
  const rows = records.map((record) => csvRow(valuesUnder(headings, record), fields));
  return Buffer.from(`${[csvRow(headings.map((heading) => heading.name)), ...rows].join('\n')}\n`);
}

function tooMany(cause: string): Failure {
  return new Failure('too-large', cause, 'Add a condition, or use `entityfs query`, which has no such limit.');
}
