import type { Form } from '../../document/form.ts';
import type { Entity } from '../../model/entity.ts';
import { Failure, isFailure } from '../../model/failure.ts';
import { parseQuery } from '../../model/filter/parse.ts';
import { allOf, compareBy, fieldsRead, readsOthers, resolveFilter, typesAllowed } from '../../model/filter/filter.ts';
import { fieldsSortedBy, storedKeyOf, withDerived } from '../../model/filter/derived.ts';
import { filterReading } from '../../model/filter/related.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import type { Filter } from '../../model/filter/query.ts';
import { type ReportRow, reportRows } from '../../model/totals/report.ts';
import { targetsOf, withReached } from '../items/reach.ts';
import { dependenciesOfFilter, onAnyValueOf } from './dependencies.ts';
import type { Dependency } from './dependencies.ts';
import type { Item } from '../items/item.ts';
import { bindFilter } from '../paths/place.ts';
import { OPEN } from '../items/placeholders.ts';
import { loadSubjects } from './subjects.ts';
import type { Loaded } from './subjects.ts';
import { timeFor, type Tree } from '../tree.ts';

export interface LoadedList {
  readonly subjects: readonly Loaded[];
  readonly listed: Filter;
  readonly dependencies: readonly Dependency[];
  readonly time: number;
  readonly failure: Failure | null;
}

const PAGE = 2000;

/** The filter of a list file, below its owner and the ancestors. */
export function listFilter(tree: Tree, item: Item, owner: Entity | undefined, above: readonly Entity[]): Filter {
  return bindFilter(tree, item, item.query?.['filters'] ?? {}, owner, above);
}

/** Loads a page at a time, and stops as soon as the entries are too many for one file. */
export async function loadList(
  tree: Tree,
  item: Item & { readonly form: Form },
  owner: Entity | undefined,
  above: readonly Entity[],
  hasSavedText: boolean,
): Promise<LoadedList> {
  const source = { reader: tree.readers[item.space], schema: tree.config.schemas[item.space] };
  const { orderBy, limit = item.limit ?? Infinity } = parseQuery(item.query ?? {}, source.schema, OPEN);
  const own = owner && (await withReached(source.reader, owner, item.reaches));
  const bound = listFilter(tree, item, own, above);
  const sortedBy = fieldsSortedBy(orderBy);
  const grouped = item.report?.groupBy?.field;
  const read = allOf(
    bound,
    ...[...sortedBy.filter(({ distant }) => distant), ...(grouped ? [grouped] : [])].map(filterReading),
  );
  const [filter, lastChange] = await Promise.all([
    resolveFilter(bound, source.reader),
    source.reader.lastChange(readsOthers(read) ? null : typesAllowed(bound)),
  ]);
  const shown = hasSavedText ? undefined : item.form.entryFields;
  // To take an entry off the list, a writer types another value for a field that the filter tests.
  const fields = shown && [...new Set([...shown, ...sortedBy.map(storedKeyOf), ...fieldsRead(filter)])];
  const needs = hasSavedText ? { ...item.form.needs, storedLinks: true } : item.form.needs;
  const dependencies = new Set([
    ...dependenciesOfFilter(read),
    ...(owner === undefined ? [] : [owner.uid, ...targetsOf([owner], item.reaches)]),
  ]);
  let time = Math.max(
    lastChange,
    own?.time ?? 0,
    timeFor(tree, item),
    ...sortedBy.map((one) => (one.distant ? one.time : 0)),
  );

  if (item.report !== undefined) {
    const rows = await reportRows(source.reader, filter, item.report);
    // A row may show the key of a target.
    if (grouped?.dataType === 'relation') {
      dependencies.add(onAnyValueOf('key'));
      time = Math.max(time, await source.reader.lastChange(grouped.range ?? null));
    }
    return { subjects: rows.map(rowSubject), listed: filter, dependencies: [...dependencies], time, failure: null };
  }

  // The database sorts where a limit cuts the list; without one all entries are needed anyway.
  const isRanked = orderBy.length > 0 && limit < Infinity;
  const subjects: Loaded[] = [];
  for (let bytes = 0; subjects.length < limit;) {
    const size = isRanked ? limit : Math.min(PAGE, limit - subjects.length);
    const page = isRanked ? { orderBy } : { after: subjects.at(-1)?.entity.id };
    const found = await source.reader.find({ filter, limit: size, fields, ...page });
    const loaded = await loadSubjects(source, await withDerived(source.reader, found, sortedBy), needs);
    for (const subject of loaded) {
      subjects.push(subject);
      time = Math.max(time, subject.time);
      for (const dependency of subject.dependencies) dependencies.add(dependency);
    }
    if (loaded.length < size || isRanked) break;
    bytes += sizeOf(item.form, loaded);
    if (bytes > MAX_FILE_BYTES) return { subjects: [], listed: filter, dependencies: [], time, failure: tooLong(item) };
  }
  const compare = compareBy(orderBy);
  if (orderBy.length > 0 && !isRanked) subjects.sort((a, b) => compare(a.entity, b.entity));
  return { subjects, listed: filter, dependencies: [...dependencies], time, failure: null };
}

function rowSubject(row: ReportRow): Loaded {
  const entity: Entity = {
    space: 'record',
    id: 0,
    uid: '',
    key: null,
    type: '',
    fields: {},
    version: 0,
    time: 0,
    keyTime: 0,
  };
  const totals = new Map(Object.entries(row).map(([name, value]) => [name, value ?? undefined]));
  return { entity, links: new Map(), dependencies: [], time: 0, totals };
}

/** At most what these entries add to a file: a YAML list has its heading only once. */
function sizeOf(form: Form, subjects: readonly Loaded[]): number {
  try {
    return form.render(subjects).length - 'items:'.length;
  } catch (error) {
    if (isFailure(error, 'too-large')) return Infinity;
    throw error;
  }
}

function tooLong(item: Item): Failure {
  return new Failure('too-large', 'the list is over 32 MiB', `Give the query of ${item.id} a limit.`);
}
