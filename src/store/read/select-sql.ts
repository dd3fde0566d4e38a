import { ATTACHMENT_TYPE } from '../../model/attachment.ts';
import { IDENTITY_FIELDS } from '../../model/entity.ts';
import { allOf, typesAllowed } from '../../model/filter/filter.ts';
import type { Filter, Order } from '../../model/filter/query.ts';
import type { Selection } from '../../model/reader.ts';
import type { Field } from '../../model/schema/schema.ts';
import { accessesFor, BREADTH, isDated, isSmallSql, proposedSql, termsWithName, typeSql } from './access.ts';
import type { Access, IndexChoice, Types } from './access.ts';
import { beyond, filterSql, heldSql, isNumeric, orderSql, valueSql, type Scope } from './filter-sql.ts';
import { joinRowAt, PRESENT } from '../rows.ts';
import { whole } from '../connection/statement.ts';
import { TOO_LONG } from '../index/terms.ts';

// The plan of a query is made here, not by Postgres: each subquery has one index to follow, and `offset 0` keeps it
// from being merged with its neighbours. Where the filter alone cannot tell which term is the narrowest, the query
// counts a bounded number of index entries and runs only the branch that won.

const SMALL = 1000;
/** A range is not in order of creation, so each page reads all of its index entries. */
const SMALL_RANGE = 20_000;
const MAX_RIVALS = 3;
const MAX_STREAMS = 32;

/** One search for the rows of `entity` that match a filter. */
interface Search extends Scope {
  readonly types: Types;
  /** Holds for a row `e` that is wanted. */
  readonly condition: string;
  /** Bounds an id to those that are wanted. */
  readonly between: string;
  /** Set when only the first so many in order of creation are wanted. */
  readonly limit: number | undefined;
  readonly direction: 'asc' | 'desc';
}

interface Branch {
  readonly when: string;
  readonly rows: string;
}

function searchFor(filter: Filter, scope: Scope, after = 0, upTo = PRESENT): Search {
  const types = typesAllowed(filter);
  // Only a filter that names their type finds attachments.
  const condition =
    types === null ? `e.type <> '${ATTACHMENT_TYPE}' and (${filterSql(filter, scope)})` : filterSql(filter, scope);
  const between = `between ${scope.bind.integer(after + 1)} and ${scope.bind.integer(upTo)}`;
  return { ...scope, types, condition, between, limit: undefined, direction: 'asc' };
}

function ending({ limit, direction }: Search, id: string): string {
  return limit === undefined ? 'offset 0' : `order by ${id} ${direction} limit ${whole(limit)}`;
}

/** Fetches the rows of ids that come in order, and stops as soon as enough have matched. */
function confirmed(ids: string, search: Search): string {
  return `
    select e.* from (${ids} order by id ${search.direction} offset 0) c ${joinRowAt(search.version, 'id', 'c.id')}
    where ${search.condition} ${ending(search, 'c.id')}`;
}

function gathered(proposed: string, search: Search): string {
  return confirmed(`select distinct id from (${proposed}) proposed where id ${search.between}`, search);
}

/**
 * The present terms of one name and type lie in order of creation, so a page starts where the last one ended. Those
 * that have ended since the version lie apart from them, and are gathered.
 */
function streamed({ field, names }: Extract<IndexChoice, { by: 'terms' }>, search: Search): string[] {
  const { bind, types, version } = search;
  const kinds =
    field === 'type'
      ? '(select n k) kinds'
      : types === null
        ? `${beyond(search).types} k`
        : `unnest(${bind.texts(types)}) k`;
  const each = `unnest(${bind.texts(names)}) n cross join lateral ${kinds} cross join lateral`;
  const terms = `
    select entity id from term
    where field = ${bind.text(field)} and name = n and type = k and since <= ${version} and entity ${search.between}`;
  return [
    `select e.* from ${each} (${confirmed(`${terms} and until = ${PRESENT}`, search)}) e`,
    gathered(`select id from ${each} (${terms} and until > ${version} and until < ${PRESENT} offset 0) t`, search),
  ];
}

function scanned(search: Search): string {
  return `
    select e.* from (select * from entity where id ${search.between} and ${heldSql(search)} order by id ${search.direction} offset 0) e
    where ${search.condition} ${ending(search, 'e.id')}`;
}

function rowsThrough(access: Access | undefined, search: Search): string {
  if (access === undefined) return scanned(search);
  const pages = search.limit !== undefined && access.breadth > BREADTH.few;
  const streams = access.sources.filter(
    (source) => pages && source.by === 'terms' && source.names.length <= MAX_STREAMS,
  );
  const others = access.sources.filter((source) => !streams.includes(source));
  const rest = (): string => gathered(proposedSql(others, search.types, search), search);
  if (streams.length === 0) return rest();
  const parts = streams.flatMap((source) => (source.by === 'terms' ? streamed(source, search) : []));
  if (others.length > 0) parts.push(rest());
  return `
    select distinct on (id) * from (${parts.map((part) => `(${part})`).join(' union all ')}) e ${ending(search, 'id')}`;
}

/** Runs the first branch whose condition holds, and no other. */
function firstOf(branches: readonly Branch[], otherwise: string): string {
  if (branches.length === 0) return otherwise;
  const choice = `select case ${branches.map(({ when }, at) => `when ${when} then ${at}`).join(' ')} else ${branches.length} end`;
  const all = [...branches.map(({ rows }) => rows), otherwise];
  return `
    with choice (branch) as materialized (${choice})
    ${all.map((rows, at) => `select * from (${rows}) e where (select branch from choice) = ${at}`).join(' union all ')}`;
}

function smallBranches(rivals: readonly Access[], search: Search): Branch[] {
  return rivals.slice(0, MAX_RIVALS).map((access) => ({
    when: isSmallSql(access, access.breadth === BREADTH.range ? SMALL_RANGE : SMALL, search.types, search),
    rows: gathered(proposedSql(access.sources, search.types, search), search),
  }));
}

function isNarrow(accesses: readonly Access[]): boolean {
  return accesses[0] !== undefined && accesses[0].breadth <= BREADTH.few;
}

function matchingRows(accesses: readonly Access[], search: Search): string {
  // The type is part of every other term, so it has nothing to win against one.
  const rivals = accesses.filter((access) => access.breadth < BREADTH.type);
  const usual = search.limit === undefined ? accesses[0] : accesses.find((access) => access.breadth !== BREADTH.range);
  const isSettled = isNarrow(accesses) || rivals.every((access) => access === usual);
  return firstOf(isSettled ? [] : smallBranches(rivals, search), rowsThrough(usual, search));
}

function requires(filter: Filter, key: string): boolean {
  const all = allOf(filter);
  return (all.op === 'and' ? all.of : []).some(
    (part) =>
      'field' in part &&
      part.field.key === key &&
      (part.op === 'empty' ? !part.empty : /^(in|lte?|gte?)$/.test(part.op)),
  );
}

/**
 * For the first few by a number or date: walks the field's terms to the last one wanted, and proposes those up to it.
 * Records without the field have no term, so they must sort last or be filtered out.
 */
function leadingBranch({ field, descending }: Order, filter: Filter, limit: number, search: Search): Branch | null {
  if (
    field.many ||
    field.isStamp ||
    field.distant ||
    IDENTITY_FIELDS.has(field.key) ||
    !(isDated(field) || isNumeric(field))
  )
    return null;
  if (limit < 1 || !(descending || requires(filter, field.key))) return null;
  const { bind } = search;
  const range = accessesFor(filter)
    .map(({ sources }) => (sources.length === 1 ? sources[0] : undefined))
    .find((source) => source?.by === 'range' && source.field === field.key);
  const within =
    range?.by === 'range' ? `name between ${bind.text(range.lowest)} and ${bind.text(range.highest)}` : 'true';
  const terms = `
    select entity id, name from term
    where field = ${bind.text(field.key)} and ${within} and ${typeSql(search.types, search)} and ${heldSql(search)}
      and entity ${search.between}`;
  const order = `order by name ${descending ? 'desc' : 'asc'}`;
  const last = `(
    select name from (${terms} ${order} offset 0) c ${joinRowAt(search.version, 'id', 'c.id')}
    where ${search.condition} ${order} offset ${whole(limit - 1)} limit 1)`;
  return {
    when: `${last} is not null`,
    rows: gathered(`${terms} and name ${descending ? '>=' : '<='} ${last}`, search),
  };
}

/** The `from` of a selection, and all that follows it. Its rows are named `e`. */
export function selectionSql({ filter, orderBy = [], after, upTo, limit }: Selection, scope: Scope): string {
  const search = searchFor(filter, scope, after, upTo);
  const accesses = accessesFor(filter);
  const cut = limit === undefined ? '' : `limit ${whole(limit)}`;
  const [first] = orderBy;
  if (first === undefined || first.field.key === 'id') {
    const direction = first?.descending ? 'desc' : 'asc';
    return `from (${matchingRows(accesses, { ...search, limit, direction })}) e order by e.id ${direction} ${cut}`;
  }
  const leading = limit === undefined || isNarrow(accesses) ? null : leadingBranch(first, filter, limit, search);
  const rows =
    leading === null
      ? matchingRows(accesses, search)
      : firstOf([...smallBranches(accesses, search), leading], rowsThrough(accesses[0], search));
  return `from (${rows}) e order by ${orderSql(orderBy, scope)} ${cut}`;
}

/** The rows of all matches, in no order. */
export function matchesSql(filter: Filter, scope: Scope): string {
  return matchingRows(accessesFor(filter), searchFor(filter, scope));
}

export function countSql(filter: Filter, scope: Scope): string {
  const all = allOf(filter);
  const types = typesAllowed(filter);
  if (types !== null && all.op === 'and' && all.of.every((part) => part.op === 'in' && part.field.key === 'type')) {
    return `select count(*) from (${proposedSql([{ by: 'terms', field: 'type', names: types }], types, scope)}) proposed`;
  }
  return `select count(*) from (${matchesSql(filter, scope)}) e`;
}

/** Values of a field, as jsonb, among whose members is one for each name that a matching record has. */
export function distinctSql(field: Field, filter: Filter, scope: Scope): string {
  const search = searchFor(filter, scope);
  const accesses = accessesFor(filter);
  const values = (rows: string): string => `select distinct ${valueSql(field.key, scope)} from (${rows}) e`;
  if (isNarrow(accesses) || (IDENTITY_FIELDS.has(field.key) && field.key !== 'type'))
    return values(matchingRows(accesses, search));

  // A skip scan: one step to each next name, and one matching record for it. Values too long for a name all share one.
  const nextName = `select name from term where field = ${scope.bind.text(field.key)}`;
  const witnesses = `
    with recursive names (n) as (
      (${nextName} order by name limit 1)
      union all
      select (${nextName} and name > n order by name limit 1) from names where n is not null)
    select e.* from names cross join lateral (
      select e.* from (${termsWithName(field.key, search.types, scope)}) c ${joinRowAt(scope.version, 'id', 'c.entity')}
      where ${search.condition} limit nullif(n <> ${scope.bind.text(TOO_LONG)}, false)::integer) e`;
  return values(firstOf(smallBranches(accesses, search), witnesses));
}
