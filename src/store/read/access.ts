import type { Scalar } from '../../model/entity.ts';
import { allOf, typesAllowed } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Field } from '../../model/schema/schema.ts';
import { anyLayer, beyond, heldSql, MEMBERS, type Scope, type Test } from './filter-sql.ts';
import { joinRowAt, PRESENT } from '../rows.ts';
import { firstVersionSql } from './stamps-sql.ts';
import { NUMBER_MARK, termOf, termsNamed, TOO_LONG } from '../index/terms.ts';

/** A way to propose records from an index. It may propose too many, and never misses a match. */
export type IndexChoice =
  | { readonly by: 'id'; readonly ids: readonly number[] }
  | { readonly by: 'uid' | 'key'; readonly refs: readonly string[] }
  /** The records that a stored field of these records points at. */
  | { readonly by: 'link'; readonly field: string; readonly from: readonly string[] }
  /** The records that have one of the proposed targets in a relation. */
  | { readonly by: 'target'; readonly relation: Field; readonly targets: readonly IndexChoice[]; readonly types: Types }
  /** The records that were changed at this time or later, as all were that were made then. */
  | { readonly by: 'change'; readonly from: number }
  | { readonly by: 'terms'; readonly field: string; readonly names: readonly string[] }
  | { readonly by: 'range'; readonly field: string; readonly lowest: string; readonly highest: string };

/** How many records a test is likely to propose, fewest first. */
export const BREADTH = { single: 0, few: 1, some: 2, many: 3, range: 4, type: 5 };

/** Sources that together propose every match of a filter. */
export interface Access {
  readonly sources: readonly IndexChoice[];
  readonly breadth: number;
}

export function isDated(field: Field): boolean {
  return field.dataType === 'date' || field.dataType === 'datetime' || field.dataType === 'period';
}

function breadthOf({ field, op }: Test): number {
  if (field.key === 'type') return BREADTH.type;
  if (field.dataType === 'option' || field.dataType === 'boolean') return BREADTH.many;
  const isTitle = op === 'named' && !field.many && field.format !== undefined;
  return isTitle || field.unique ? BREADTH.few : BREADTH.some;
}

function equalityAccess(test: Test, values: readonly Scalar[], names: readonly string[]): Access {
  const { key, inverseOf } = test.field;
  const refs = values.map(String);
  if (key === 'uid' || key === 'key') return { sources: [{ by: key, refs }], breadth: BREADTH.single };
  if (key === 'id') {
    const ids = values.map(Number).filter((id) => Number.isInteger(id) && id > 0 && id <= PRESENT);
    return { sources: [{ by: 'id', ids }], breadth: BREADTH.single };
  }
  const stored: IndexChoice = { by: 'terms', field: key, names: [...new Set(names)] };
  if (inverseOf === undefined) return { sources: [stored], breadth: breadthOf(test) };
  const linked: IndexChoice = { by: 'link', field: inverseOf, from: refs };
  return { sources: inverseOf === key ? [linked, stored] : [linked], breadth: BREADTH.few };
}

/** Only numbers and dates sort in the index as their values do. */
function rangeAccess(field: Field, bound: Scalar, isUpper: boolean): Access | null {
  const range = (lowest: string, highest: string): Access => ({
    sources: [{ by: 'range', field: field.key, lowest, highest }],
    breadth: BREADTH.range,
  });
  if (field.key === 'id') return null;
  if (typeof bound === 'number') return isUpper ? range(NUMBER_MARK, termOf(bound)) : range(termOf(bound), TOO_LONG);
  // The colons of a time are not in its name, and come after the first ten characters.
  const day = String(bound).slice(0, 10);
  if (!isDated(field) || !/^[\w-]*$/.test(day)) return null;
  return isUpper ? range('', `${day}~`) : range(day, '~');
}

function stampAccess(test: Test): Access | null {
  const from = test.op === 'gt' || test.op === 'gte' ? Date.parse(String(test.value)) : NaN;
  return isDated(test.field) && from >= 0 ? { sources: [{ by: 'change', from }], breadth: BREADTH.range } : null;
}

function accessFor(filter: Filter): Access | null {
  if ('field' in filter && filter.field.isStamp) return stampAccess(filter);
  switch (filter.op) {
    case 'and':
      return accessesFor(filter)[0] ?? null;
    case 'or': {
      const each = filter.of.map(accessFor).filter((access) => access !== null);
      if (each.length < filter.of.length) return null;
      const breadth = Math.max(BREADTH.single, ...each.map((access) => access.breadth));
      return { sources: each.flatMap((access) => access.sources), breadth };
    }
    case 'some': {
      const { relation, member } = filter;
      const targets = accessFor(member)?.sources;
      // As with a range, the matches are not in order of creation, and only counting tells whether they are few.
      const source: IndexChoice | undefined = targets && {
        by: 'target',
        relation,
        targets,
        types: typesAllowed(member),
      };
      return source ? { sources: [source], breadth: BREADTH.range } : null;
    }
    case 'in':
      return equalityAccess(filter, filter.values, filter.values.map(termOf));
    case 'named':
      return equalityAccess(filter, filter.names, filter.names.flatMap(termsNamed));
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return rangeAccess(filter.field, filter.value, filter.op.startsWith('l'));
    default:
      return null;
  }
}

/** The accesses that the parts of a filter offer, the narrowest first. */
export function accessesFor(filter: Filter): Access[] {
  const all = allOf(filter);
  const accesses: Access[] = [];
  const rangeAt = new Map<string, number>();
  for (const part of all.op === 'and' ? all.of : [all]) {
    const access = accessFor(part);
    if (access === null) continue;
    const [range] = access.sources;
    // Two bounds on one value make one range. On a list, different members may pass them.
    if (range?.by === 'range' && 'field' in part && !part.field.many) {
      const at = rangeAt.get(range.field) ?? accesses.length;
      const other = accesses[at]?.sources[0];
      const { lowest, highest } = other?.by === 'range' ? other : range;
      const both = {
        ...range,
        lowest: lowest > range.lowest ? lowest : range.lowest,
        highest: highest < range.highest ? highest : range.highest,
      };
      rangeAt.set(range.field, at);
      accesses[at] = { ...access, sources: [both] };
    } else {
      accesses.push(access);
    }
  }
  return accesses.toSorted((a, b) => a.breadth - b.breadth);
}

/** The types to which a query is confined. They are part of each term, so they cost nothing to test. */
export type Types = readonly string[] | null;

/** Not `= any`, which Postgres would make a condition of the index, and then no longer trust its order. */
export function typeSql(types: Types, { bind }: Scope): string {
  return types === null ? 'true' : `array_position(${bind.texts(types)}, type) is not null`;
}

/** The terms of one field that have the name `n` and hold at the version, as a query of `entity`. */
export function termsWithName(field: string, types: Types, scope: Scope): string {
  const terms = `select entity from term where field = ${scope.bind.text(field)} and name = n and ${heldSql(scope)}`;
  if (types === null) return `${terms} offset 0`;
  return `select t.entity from unnest(${scope.bind.texts(types)}) k cross join lateral (${terms} and type = k offset 0) t offset 0`;
}

function sourceSql(source: IndexChoice, types: Types, scope: Scope): string {
  const { bind, version } = scope;
  switch (source.by) {
    case 'id':
      return `select unnest('{${source.ids.join(',')}}'::integer[]) id`;
    case 'uid':
    case 'key':
      return `select e.id from unnest(${bind.texts(source.refs)}) ref ${joinRowAt(version, source.by, 'ref')}`;
    case 'link':
      return `
        select e.id from unnest(${bind.texts(source.from)}) ref
        ${joinRowAt(beyond(scope).version, 'uid', 'ref', 'source', beyond(scope).entity)}
        cross join jsonb_path_query(source.fields -> ${bind.text(source.field)}, 'lax $[*][*]') m
        ${joinRowAt(version, 'uid', `m #>> '{}'`)}`;
    case 'target':
      return holdersSql(source, types, scope);
    case 'change':
      return `select id from entity where since >= ${firstVersionSql(source.from)} and since > 0 and until + 0 > ${version} and since <= ${version}`;
    case 'terms':
      return `
        select t.entity id from unnest(${bind.texts(source.names)}) n
        cross join lateral (${termsWithName(source.field, types, scope)}) t`;
    case 'range':
      return `
        select entity id from term
        where field = ${bind.text(source.field)} and name between ${bind.text(source.lowest)} and ${bind.text(source.highest)}
          and ${typeSql(types, scope)} and ${heldSql(scope)}`;
  }
}

function holdersSql(source: Extract<IndexChoice, { by: 'target' }>, types: Types, scope: Scope): string {
  const { key, inverseOf } = source.relation;
  const all = beyond(scope);
  const tables =
    scope.beyond && `entity as not materialized (table ${all.entity}), term as not materialized (table ${all.term})`;
  const proposed = `${tables ? `with ${tables}` : ''} select id from (${proposedSql(source.targets, source.types, anyLayer(scope))}) p`;
  const targets = `(${proposed} offset 0) c ${joinRowAt(all.version, 'id', 'c.id', 'target', all.entity)}`;
  const pointing = (): string => `
    select t.entity id from (select target.uid n from ${targets} offset 0) targets
    cross join lateral (${termsWithName(key, types, scope)}) t`;
  if (inverseOf === undefined) return pointing();
  const pointedAt = `
    select e.id from ${targets} cross join jsonb_path_query(target.fields -> ${scope.bind.text(inverseOf)}, ${MEMBERS}) m
    ${joinRowAt(scope.version, 'uid', `m #>> '{}'`)}`;
  return inverseOf === key ? `(${pointing()}) union all (${pointedAt})` : pointedAt;
}

/** The ids that the sources propose, in no order, and some perhaps twice. */
export function proposedSql(sources: readonly IndexChoice[], types: Types, scope: Scope): string {
  return (
    sources.map((source) => `(${sourceSql(source, types, scope)})`).join(' union all ') || 'select 0 id where false'
  );
}

/** Whether an access proposes fewer than so many. Asking costs no more than reading that many index entries. */
export function isSmallSql(access: Access, most: number, types: Types, scope: Scope): string {
  return `not exists (select from (${proposedSql(access.sources, types, scope)}) proposed offset ${most})`;
}
