import { compileForm } from '../../document/compile.ts';
import type { Form } from '../../document/form.ts';
import { isMap } from '../../model/entity.ts';
import type { Json, JsonMap, Space } from '../../model/entity.ts';
import { invalid, within } from '../../model/failure.ts';
import { parseFilter, parseIncludes, parseQuery } from '../../model/filter/parse.ts';
import { allOf, fieldsRead, typesAllowed } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { type Period, shortestOf } from '../../model/filter/relative-dates.ts';
import { fitsName } from '../../model/values/names.ts';
import type { Config, Schema } from '../../model/schema/schema.ts';
import type { Report } from '../../model/totals/report.ts';
import { asLinkedItem } from '../symlinks/linked-item.ts';
import { parsePath } from './pattern.ts';
import type { Segment } from './pattern.ts';
import { periodOf, timelessTerms } from './periods.ts';
import { hasPlaceholder, OPEN, placeholdersIn, withoutPlaceholders } from './placeholders.ts';
import type { Placeholder } from './placeholders.ts';
import { reportForm, reportOf } from './report-form.ts';
import { isReach, nameOfField, type Reach } from './reach.ts';

/** The folders of `.binder` that list as empty and answer lookups. */
export type Portal = 'entity' | 'search' | 'query' | 'history';

/** A navigation item, checked and compiled. */
export interface Item {
  /** Its key; for an item written inline without one, its parent's id and its position. */
  readonly id: string;
  readonly space: Space;
  readonly segments: readonly Segment[];
  readonly where: JsonMap | undefined;
  /** What the owner of its files passes, whatever lies above it. Null where they have none. */
  readonly scope: Filter | null;
  readonly query: JsonMap | undefined;
  /** Set where its query gives totals, and not entities. */
  readonly report: Report | undefined;
  /** How often its filters change their meaning, where they name `today` or `now`. */
  readonly period: Period | null;
  readonly limit: number | undefined;
  /** Null for a folder. */
  readonly form: Form | null;
  readonly extension: '.md' | '.yaml' | '';
  /** Its folders hold all that its parent's folder does, this item included. */
  readonly repeats: boolean;
  /** A mount shows its files as symlinks to their entities' locations. */
  readonly isLink: boolean;
  readonly portal: Portal | undefined;
  readonly parent: Item | null;
  readonly children: Item[];
  /** The keys of the ancestors' fields that it uses. */
  readonly usedAbove: readonly string[];
  /** The relations that it goes through from an ancestor, or from the owner of a list. */
  readonly reaches: readonly Reach[];
  /** The last change to the config that it draws on. */
  readonly time: number;
  /** Equal for two compilations that give the same files. */
  stamp: string;
  /** The items of each other form that its entities can have left. */
  readonly alternatives: (readonly FileItem[])[];
}

export type FileItem = Item & { readonly form: Form };

export interface ItemSource {
  readonly id: string;
  readonly space: Space;
  readonly written: JsonMap;
  readonly time: number;
  readonly portal?: Portal;
}

export function compileItem(source: ItemSource, parent: Item | null, config: Config): Item {
  const { id, space } = source;
  const written = asLinkedItem(source.written, config);
  const schema = config.schemas[space];
  const path = written['path'];
  if (typeof path !== 'string') throw invalid('it has no path', 'Give one, such as tasks/{title}.', { field: 'path' });
  const where = mapAt(written, 'where');
  const query = mapAt(written, 'query');
  const segments = within({ field: 'path' }, () => parsePath(path, schema));
  const inPath = segments.flat().filter((part) => typeof part !== 'string');
  const inWhere = within({ field: 'where' }, () => placeholdersIn(where, schema));
  const inQuery = within({ field: 'query' }, () => placeholdersIn(query?.['filters'], schema));

  // A bare placeholder means the item's own entity where it has one, else the nearest ancestor.
  const above = [
    ...[...inPath, ...inQuery].filter(({ up }) => up > 0 || where === undefined),
    ...inWhere, // A filter cannot depend on the entity that it is to select.
  ];
  checkAncestors(above, parent);
  if (space === 'record') checkNames(segments, parent);

  const isFolder = path.endsWith('/');
  const repeats = written['repeat'] === true;
  if (repeats && (!isFolder || inWhere.length === 0)) {
    const remedy = 'End its path with / and bind it in where, as in parent: "{parent.uid}".';
    throw invalid('only a folder that a filter binds to its parent can repeat', remedy, { field: 'repeat' });
  }
  const type = where === undefined ? inheritedType(parent, schema) : onlyType(where, schema);
  const report = within({ field: 'query' }, () => reportOf(written, query, schema));
  const form = isFolder
    ? null
    : report
      ? reportForm(id, report)
      : compileItemForm({ ...source, written }, type, where !== undefined || depthOf(parent) > 0, config);
  const time = Math.max(source.time, form?.time ?? 0);
  const { children: _children, ...own } = written;
  return {
    id,
    space,
    segments,
    where,
    scope:
      where === undefined
        ? (parent?.scope ?? null)
        : parseFilter(timelessTerms(withoutPlaceholders(where), schema), schema),
    query,
    report,
    period: shortestOf([periodOf(where, schema), periodOf(query?.['filters'], schema)]),
    limit: limitOf(written),
    form,
    extension: form === null ? '' : isSet(written['view']) ? '.md' : '.yaml',
    repeats,
    isLink: written['link'] === true,
    portal: source.portal,
    parent,
    children: [],
    usedAbove: above.map(({ field }) => nameOfField(field)),
    reaches: [...above, ...inQuery].map(({ field }) => field).filter(isReach),
    time,
    stamp: JSON.stringify([id, own, time, form?.fingerprint, form?.stamp, fieldsNamed(where, query, schema)]),
    alternatives: [],
  };
}

/** The items that fill a folder of this one. */
export function itemsBelow(item: Item): readonly Item[] {
  return item.repeats ? [...item.children, ...(item.parent?.children ?? [])] : item.children;
}

function compileItemForm(source: ItemSource, type: string | undefined, hasEntity: boolean, config: Config): Form {
  const { id, space, written } = source;
  const schema = config.schemas[space];
  const view = isSet(written['view']) ? String(written['view']) : undefined;
  const query = mapAt(written, 'query');
  const listed = query === undefined ? undefined : within({ field: 'query' }, () => parseQuery(query, schema, OPEN));
  const asWritten = (query === undefined ? undefined : mapAt(query, 'includes')) ?? mapAt(written, 'includes');
  const includes = asWritten && {
    written: asWritten,
    parsed: within({ field: 'includes' }, () => parseIncludes(asWritten, schema)),
  };
  if (listed !== undefined) {
    const nested = listed.orderBy.find(({ field }) => field.isNested)?.field.key;
    if (nested !== undefined)
      throw invalid(`a list cannot be sorted by ${nested}`, 'Sort by a field.', { field: 'query' });
    const sortedBy = listed.orderBy.map(({ field }) => field.key);
    const spec = { kind: 'list', item: id, view, sortedBy, space, includes } as const;
    return within({ field: 'view' }, () => compileForm({ ...spec, type: single(typesAllowed(listed.filter)) }, config));
  }
  if (view !== undefined) {
    const spec = { kind: 'markdown', view, space, includes, type } as const;
    return within({ field: 'view' }, () => compileForm(spec, config));
  }
  if (!hasEntity)
    throw invalid('it has nothing to show', 'Give it a where, a query or a view, or end its path with /.');
  return compileForm({ kind: 'yaml', space, includes, type }, config);
}

/** A change of a type can give the names in a filter another meaning. */
function fieldsNamed(where: JsonMap | undefined, query: JsonMap | undefined, schema: Schema): string[] {
  const { filter, orderBy } = parseQuery(query ?? {}, schema, OPEN);
  const tested = fieldsRead(allOf(parseFilter(where ?? null, schema, OPEN), filter));
  return [...tested, ...orderBy.flatMap(({ field }) => [field.key, ...(field.distant?.field.options ?? [])])];
}

function isSet(value: Json | undefined): boolean {
  return value !== undefined && value !== null;
}

function onlyType(where: JsonMap, schema: Schema): string | undefined {
  return single(typesAllowed(within({ field: 'where' }, () => parseFilter(where, schema, OPEN))));
}

function inheritedType(item: Item | null, schema: Schema): string | undefined {
  if (item === null) return undefined;
  return item.where === undefined ? inheritedType(item.parent, schema) : onlyType(item.where, schema);
}

function single(types: readonly string[] | null): string | undefined {
  return types?.length === 1 && !hasPlaceholder(types[0] ?? '') ? types[0] : undefined;
}

/** How many entities stand above the children of an item. */
function depthOf(item: Item | null): number {
  return item === null ? 0 : depthOf(item.parent) + (item.where === undefined ? 0 : 1);
}

function checkAncestors(placeholders: readonly Placeholder[], parent: Item | null): void {
  const orphan = placeholders.find(({ up }) => Math.max(up, 1) > depthOf(parent));
  if (orphan === undefined) return;
  const scope = orphan.up === 0 ? '' : orphan.up === 1 ? 'parent.' : `parent${orphan.up}.`;
  throw invalid(
    `no entity gives {${scope}${orphan.field.key}} a value`,
    'Give the item a where, or put it below an item that has one.',
  );
}

function checkNames(segments: readonly Segment[], parent: Item | null): void {
  const spot = { field: 'path' };
  if (parent === null && segments[0]?.[0] === '.binder' && segments[0].length === 1) {
    throw invalid('the path leads into .binder, which holds the config', 'Choose another folder.', spot);
  }
  // The rest of a name is for a value, the suffix that tells two entities apart, and the extension.
  const literals = segments.map((segment) => segment.filter((part) => typeof part === 'string').join(''));
  if (!literals.every((text) => fitsName(text + ' '.repeat(55)))) {
    throw invalid('the path has a name of more than 200 bytes', 'Shorten it.', spot);
  }
}

function limitOf(written: JsonMap): number | undefined {
  const limit = written['limit'] ?? undefined;
  if (limit === undefined || (typeof limit === 'number' && Number.isInteger(limit) && limit >= 0)) return limit;
  throw invalid(`${JSON.stringify(limit)} is not a count`, 'Write a whole number, 0 or more.', { field: 'limit' });
}

function mapAt(written: JsonMap, field: string): JsonMap | undefined {
  const value: Json | undefined = written[field] ?? undefined;
  if (value === undefined || isMap(value)) return value;
  throw invalid(`${JSON.stringify(value)} is not a map`, 'Write it as field: value pairs.', { field });
}
