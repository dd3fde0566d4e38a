import { IDENTITY_FIELDS } from '../../model/entity.ts';
import { nameForm } from '../../model/values/names.ts';
import type { Filter, Order } from '../../model/filter/query.ts';
import type { Distant, Field } from '../../model/schema/schema.ts';
import { STAMPS } from '../../model/schema/stamp-fields.ts';
import { isStorable } from '../../model/values/unicode.ts';
import { joinRowAt, PRESENT } from '../rows.ts';
import type { Parameters } from '../connection/statement.ts';
import { type Earlier, stampSql } from './stamps-sql.ts';
import { termsNamed } from '../index/terms.ts';

/** What every piece of one query shares. */
export interface Scope {
  readonly bind: Parameters;
  /** Its placeholder. */
  readonly version: string;
  /** Set where the query reads one layer of several. */
  readonly beyond?: Beyond;
  /** Set where a record of this layer may have been made before it. */
  readonly earlier?: Earlier;
}

/** What stands for the records of all layers, since a relation may lead from one to another. */
export interface Beyond {
  readonly version: string;
  readonly entity: string;
  readonly term: string;
  /** A call that gives the types in use. */
  readonly types: string;
}

export function beyond(scope: Scope): Beyond {
  return scope.beyond ?? { version: scope.version, entity: 'entity', term: 'term', types: 'used_types()' };
}

export type Test = Extract<Filter, { readonly field: Field }>;

const MAX_NAMES_PER_ROW = 16;
const COMPARISONS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
/** A value's members, without the attributes that a relation's may carry. */
export const MEMBERS = `'lax $[*][*] ? (@.type() != "object")'`;

/** A field of the row `e`, as jsonb. */
export function valueSql(key: string, { bind, earlier }: Scope): string {
  if (STAMPS.some((stamp) => stamp.key === key)) return `to_jsonb(${stampSql(key, earlier)})`;
  return IDENTITY_FIELDS.has(key) ? `to_jsonb(e.${key})` : `(e.fields -> ${bind.text(key)})`;
}

export function textSql(member: string): string {
  return `(${member} #>> '{}') collate "C"`;
}

/** The rows of `term` that hold at the version. */
export function heldSql({ version }: Pick<Scope, 'version'>): string {
  return `until > ${version} and since <= ${version}`;
}

/** What `linkedTargets` gives for the row `e`. */
function linkedSql(field: Field, inverseOf: string, scope: Scope): string {
  const own = `jsonb_path_query(${valueSql(field.key, scope)}, ${MEMBERS})`;
  const { version, entity, term } = beyond(scope);
  const incoming = `
    select to_jsonb(source.uid) m, source.id
    from (select entity from ${term} where field = ${scope.bind.text(inverseOf)} and name = e.uid and ${heldSql({ version })} offset 0) t
    ${joinRowAt(version, 'id', 't.entity', 'source', entity)}
    where ${field.range?.length ? `source.type = any(${scope.bind.texts(field.range)})` : 'true'}`;
  const all = inverseOf === field.key ? `select m, 0 id from ${own} m union all ${incoming}` : incoming;
  if (field.many) return `(${all}) linked`;
  return `(select m from (${all}) claims order by m in (select * from ${own}) desc, id limit 1) linked`;
}

/** The field of the row `e` as jsonb, be it stored or a dotted name. */
export function fieldSql({ key, distant }: Field, scope: Scope): string {
  return distant === undefined ? valueSql(key, scope) : distantSql(distant, scope);
}

function distantSql({ relations: [relation, ...further], field, isRank }: Distant, scope: Scope): string {
  if (relation !== undefined)
    return `(select ${distantSql({ relations: further, field, isRank }, anyLayer(scope))} from ${targetsSql(relation, scope)} limit 1)`;
  const value = valueSql(field.key, scope);
  return isRank ? `to_jsonb(array_position(${scope.bind.texts(field.options!)}, ${value} #>> '{}'))` : value;
}

/** What follows `from`, to give each member of a field of the row `e` as `m`. */
export function membersSql(field: Field, scope: Scope): string {
  if (field.inverseOf !== undefined) return linkedSql(field, field.inverseOf, scope);
  return `(select m from jsonb_path_query(${fieldSql(field, scope)}, ${MEMBERS}) m) linked`;
}

/** The same, with each target as a row that hides the outer `e`. */
function targetsSql(relation: Field, scope: Scope): string {
  const { version, entity } = beyond(scope);
  return `${membersSql(relation, scope)} ${joinRowAt(version, 'uid', `m #>> '{}'`, 'e', entity)}`;
}

/** For a row that a relation has led to. */
export function anyLayer(scope: Scope): Scope {
  return { bind: scope.bind, version: beyond(scope).version, beyond: scope.beyond };
}

/** Whether a member of the field passes a test, which is given it as jsonb. Never null. */
function anyMember(field: Field, scope: Scope, passes: (member: string) => string): string {
  if (field.inverseOf !== undefined)
    return `exists (select from ${linkedSql(field, field.inverseOf, scope)} where ${passes('m')})`;
  const value = valueSql(field.key, scope);
  if (field.many || field.dataType === 'relation') {
    return `exists (select from jsonb_path_query(${value}, ${MEMBERS}) m where ${passes('m')})`;
  }
  return `coalesce(${passes(value)}, false)`;
}

function containsSql(field: Field, text: string, scope: Scope): string {
  if (!isStorable(text)) return 'false';
  // Under the C collation, `lower` leaves all but ASCII alone.
  return anyMember(
    field,
    scope,
    (m) => `strpos(lower(${textSql(m)}), lower(${scope.bind.text(text)} collate "C")) > 0`,
  );
}

/** Asks the index, since SQL cannot compute `nameForm`: once for each row, or once for each of a page of names. */
function hasTermSql(key: string, names: readonly string[], scope: Scope): string {
  const terms = scope.bind.texts(names.flatMap(termsNamed));
  const field = scope.bind.text(key);
  if (names.length > MAX_NAMES_PER_ROW) {
    return `e.id in (
      select t.entity from unnest(${terms}) n
      cross join lateral (select entity from term where field = ${field} and name = n and ${heldSql(scope)} offset 0) t
    ) is true`;
  }
  const term = `
    select from term
    where field = ${field} and name = n and type = e.type and entity = e.id and since <= ${scope.version}`;
  return `exists (
    select from unnest(${terms}) n
    where exists (${term} and until = ${PRESENT} offset 0)
      or exists (${term} and until >= e.until and until < ${PRESENT} offset 0))`;
}

function namedSql(field: Field, names: readonly string[], scope: Scope): string {
  const { bind } = scope;
  if (IDENTITY_FIELDS.has(field.key)) return `coalesce(e.${field.key}::text = any(${bind.texts(names)}), false)`;
  // Most values are their own name, and need no index.
  const ownNames = names.filter((name) => nameForm(name) === name);
  const isOwn = anyMember(
    field,
    scope,
    (m) => `jsonb_typeof(${m}) = 'string' and ${textSql(m)} = any(${bind.texts(ownNames)})`,
  );
  return `${isOwn} or ${hasTermSql(field.key, names, scope)}`;
}

function testSql(test: Test, scope: Scope): string {
  const { field } = test;
  const { bind } = scope;
  const present = (): string => anyMember(field, scope, (m) => `${m} is not null`);
  switch (test.op) {
    case 'in':
    case 'notIn': {
      const found = anyMember(field, scope, (m) => `${m} = any(${bind.jsons(test.values)})`);
      if (test.op === 'in') return found;
      return field.many ? `not ${found}` : `${present()} and not ${found}`;
    }
    case 'contains':
      return containsSql(field, test.text, scope);
    case 'notContains':
      return `${present()} and not ${containsSql(field, test.text, scope)}`;
    case 'empty': {
      const filled = field.many ? present() : anyMember(field, scope, (m) => `${m} <> '""'`);
      return test.empty ? `not ${filled}` : filled;
    }
    case 'named':
      return namedSql(field, test.names, scope);
    default: {
      const { value } = test;
      const operator = COMPARISONS[test.op];
      return anyMember(field, scope, (m) => {
        const comparison =
          typeof value === 'string'
            ? `${textSql(m)} ${operator} ${bind.text(value)}`
            : `${m} ${operator} ${bind.json(JSON.stringify(value))}`;
        return `jsonb_typeof(${m}) = '${typeof value}' and ${comparison}`;
      });
    }
  }
}

let capitals: Map<string, string> | undefined;

/** For each lower-case character, the others that `toLowerCase` turns into it. */
export function capitalsOf(character: string): string {
  if (capitals === undefined) {
    capitals = new Map([['ς', 'Σ']]);
    for (let point = 0; point < 0x20000; point++) {
      const capital = String.fromCodePoint(point);
      const [lower = capital] = capital.toLowerCase();
      if (lower !== capital) capitals.set(lower, (capitals.get(lower) ?? '') + capital);
    }
  }
  return capitals.get(character) ?? '';
}

/** Spells out each letter's cases, since what `lower` and `~*` know depends on the server's locale. */
function caselessPattern(text: string): string {
  const escaped = (character: string): string => `\\U${character.codePointAt(0)!.toString(16).padStart(8, '0')}`;
  const anyCase = (character: string): string => `[${Array.from(character + capitalsOf(character), escaped).join('')}]`;
  // İ alone has a lower case of two characters.
  return text
    .toLowerCase()
    .replace(/i\u0307|./gsu, (found) => (found === 'i\u0307' ? `(?:İ|[iI]${escaped('\u0307')})` : anyCase(found)));
}

function substringSql(text: string, fields: readonly string[], scope: Scope): string {
  if (fields.length === 0 || !isStorable(text)) return 'false';
  const values = fields.map((key) => valueSql(key, scope)).join(', ');
  return `exists (
    select from unnest(array[${values}]) v, jsonb_path_query(v, ${MEMBERS}) m
    where ${textSql('m')} ~ ${scope.bind.text(caselessPattern(text))})`;
}

/** A condition on the row `e` that agrees with the model's `matches`, and is never null. */
export function filterSql(filter: Filter, scope: Scope): string {
  switch (filter.op) {
    case 'and':
    case 'or':
      if (filter.of.length === 0) return String(filter.op === 'and');
      return `(${filter.of.map((part) => filterSql(part, scope)).join(` ${filter.op} `)})`;
    case 'negate':
      return `(not ${filterSql(filter.of, scope)})`;
    case 'some':
      return `exists (select from ${targetsSql(filter.relation, scope)} where ${filterSql(filter.member, anyLayer(scope))} offset 0)`;
    case 'text':
      return substringSql(filter.text, filter.fields, scope);
    default:
      return `(${testSql(filter, scope)})`;
  }
}

export function isNumeric(field: Field): boolean {
  return field.dataType === 'integer' || field.dataType === 'decimal' || field.dataType === 'seqId';
}

/** An `order by` list for the row `e` that agrees with the model's `compareBy`. */
export function orderSql(orderBy: readonly Order[], scope: Scope): string {
  const keys = orderBy.map(({ field, descending }) => {
    const value = fieldSql(field, scope);
    const sortKey = (member: string): string => (isNumeric(field) ? member : textSql(member));
    const listed = field.many || field.dataType === 'relation';
    const key = listed ? `array(select ${sortKey('m')} from jsonb_path_query(${value}, ${MEMBERS}) m)` : sortKey(value);
    return `${key} ${descending ? 'desc nulls last' : 'nulls first'}`;
  });
  return [...keys, 'e.id'].join(', ');
}
