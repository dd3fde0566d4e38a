import { parseYaml } from '../../../document/syntax/yaml-input.ts';
import type { Entity, Json, JsonMap } from '../../../model/entity.ts';
import { Failure, within } from '../../../model/failure.ts';
import { findInOrder, nestedOf, type NestedValues, nestedValuesOf } from '../../../model/filter/nested-query.ts';
import { parseFilter, parseOrder } from '../../../model/filter/parse.ts';
import { nestedNamed, typesAllowed } from '../../../model/filter/filter.ts';
import { resolveTypedFilter } from '../../../model/filter/typed-targets.ts';
import { withDerived } from '../../../model/filter/derived.ts';
import { filterWarnings } from '../../../model/filter/warnings.ts';
import type { Filter } from '../../../model/filter/query.ts';
import { pagesOf } from '../../../model/pages.ts';
import type { Reader, Selection } from '../../../model/reader.ts';
import { ID_FIELD } from '../../../model/schema/built-in.ts';
import type { Field } from '../../../model/schema/schema.ts';
import { parseReport, type Report, reportRows } from '../../../model/totals/report.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { flatten } from '../flat-entities.ts';
import { columnNamed, inColumns, type QueryColumn } from './columns.ts';

export interface TypedQuery {
  /** YAML text, as on the command line, or its value. */
  readonly where?: string | JsonMap;
  readonly orderBy?: readonly string[];
  readonly limit?: number;
  /** The only ones to print. `path` is the record's file. */
  readonly fields?: readonly string[];
  /** With any of these three, the rows are totals and not records. */
  readonly groupBy?: string;
  readonly count?: boolean;
  readonly sum?: string;
}

const PAGE = 1000;

function filterOf(tree: Tree, { where = {} }: TypedQuery): Filter {
  const isTyped = typeof where === 'string';
  return within({ file: isTyped ? '--where' : 'where' }, () =>
    parseFilter(isTyped ? parseYaml(where).value : where, tree.config.schemas.record, { now: () => tree.now }),
  );
}

function reportOf(tree: Tree, query: TypedQuery): Report | undefined {
  const { groupBy = null, count, sum, orderBy = [], fields } = query;
  if (groupBy === null && !count && sum === undefined) return undefined;
  if (orderBy.length > 0 || fields !== undefined)
    throw new Failure('usage', 'totals take no order and no choice of fields', 'Leave those out.');
  const totals = ['count', ...(sum === undefined ? [] : [`sum:${sum}`])];
  return parseReport(groupBy, totals, tree.config.schemas.record, typesAllowed(filterOf(tree, query)) ?? []);
}

function queryColumns(tree: Tree, query: TypedQuery): QueryColumn[] | undefined {
  if (query.fields === undefined) return undefined;
  const types = typesAllowed(filterOf(tree, query)) ?? [];
  const names = [...new Set(query.fields)];
  return within({ file: '--fields' }, () => names.map((name) => columnNamed(name, types, tree.config.schemas.record)));
}

export async function* queryPages(
  tree: Tree,
  query: TypedQuery,
  warn?: (warning: string) => void,
): AsyncIterable<Record<string, Json>[]> {
  const { snapshot } = tree;
  const { where, orderBy = [], limit } = query;
  const schema = tree.config.schemas.record;
  const isTyped = typeof where === 'string';
  const [filter, columns] = [filterOf(tree, query), queryColumns(tree, query)];
  const order = within({ file: isTyped ? '--order-by' : 'orderBy' }, () =>
    parseOrder(orderBy, schema, typesAllowed(filter) ?? []),
  );
  if (warn !== undefined) for (const warning of await filterWarnings(filter, schema, snapshot)) warn(warning);
  const selection = { filter: await resolveTypedFilter(filter, schema, snapshot, warn), orderBy: order, limit };
  const report = reportOf(tree, query);
  if (report !== undefined) return yield (await reportRows(snapshot, selection.filter, report)).slice(0, limit);
  const printed = columns?.flatMap(({ meant }) => [...meant.keys()]) ?? [];
  const nested = await nestedValuesOf(snapshot, [
    ...nestedNamed(filter),
    ...printed,
    ...order.map(({ field }) => field),
  ]);
  const pages = order.length > 0 ? sortedPages(snapshot, selection, nested) : oldestFirstPages(snapshot, selection);
  for await (const page of pages) {
    const flat = await flatten(page, schema, snapshot);
    for (const [at, { uid, derived }] of (await withDerived(snapshot, page, printed)).entries())
      Object.assign(flat[at]!, nestedOf(nested, uid), derived);
    yield columns === undefined ? flat : await inColumns(tree, columns, page, flat);
  }
}

export interface Heading {
  readonly name: string;
  readonly field: Field | undefined;
}

/** Those asked for, or else all in which some record has a value of its own. That takes a pass over the records. */
export async function headingsOf(
  tree: Tree,
  query: TypedQuery,
  pages: Iterable<Record<string, Json>[]> | AsyncIterable<Record<string, Json>[]> = queryPages(tree, query),
): Promise<Heading[]> {
  const report = reportOf(tree, query);
  if (report !== undefined) {
    const figures = [...report.totals].map(([name, { field = ID_FIELD }]) => ({ name, field }));
    return report.groupBy ? [report.groupBy, ...figures] : figures;
  }
  const asked = queryColumns(tree, query);
  if (asked !== undefined) return asked.map(({ name, meant }) => ({ name, field: [...meant.keys()][0] }));
  const held = new Set(['uid', 'key', 'type']);
  for await (const page of pages) for (const record of page) for (const key in record) held.add(key);
  return [...tree.config.schemas.record.fields.values()]
    .filter(({ key, inverseOf = key }) => held.has(key) && key !== 'id' && inverseOf === key)
    .map((field) => ({ name: field.key, field }));
}

export function valuesUnder(headings: readonly Heading[], record: Record<string, Json>): Json[] {
  return headings.map(({ name }) => (Object.hasOwn(record, name) ? record[name]! : null));
}

async function* oldestFirstPages(reader: Reader, { filter, limit = Infinity }: Selection): AsyncIterable<Entity[]> {
  for (let left = limit, after = 0; left > 0; left -= PAGE) {
    const page = await reader.find({ filter, after, limit: Math.min(left, PAGE) });
    yield page;
    if (page.length < PAGE) return;
    after = page.at(-1)!.id;
  }
}

/** Only the order is held whole; the fields come a page at a time. */
async function* sortedPages(reader: Reader, selection: Selection, nested: NestedValues): AsyncIterable<Entity[]> {
  const uids = (await findInOrder(reader, selection, nested)).map(({ uid }) => uid);
  for (const page of pagesOf(uids, PAGE)) {
    const entities = await reader.get(page);
    yield page.map((uid) => entities.get(uid)!);
  }
}
