import { isList, isMap, type Json, type JsonMap, type Scalar } from '../entity.ts';
import { type Failure, invalid, isFailure, within } from '../failure.ts';
import { allOf, testsIn } from './filter.ts';
import { checkDepth, checkDistant, fieldsMeant, firstRelation, typesNamedIn } from './names.ts';
import { TYPE_FIELD } from '../schema/built-in.ts';
import { fieldCalled } from '../schema/field-names.ts';
import { EVERYTHING, type Filter, type Include, type Includes, type Order, type Query } from './query.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { isLinkField, readableField } from '../schema/link-fields.ts';
import { fieldOf, isText } from '../schema/lookup.ts';
import { readBoolean, readScalar } from '../values/scalars.ts';
import { didYouMean, quote } from '../wording.ts';
import { isRelative, type Now, relativeTest } from './relative-dates.ts';

/** What a filter may leave to be filled in. */
export interface Filling {
  /** True for a string that is still to be filled in. It is kept without being checked against its field. */
  isOpen?(text: string): boolean;
  /** Without it, `today` and `now` are refused. */
  readonly now?: Now;
}

export const OPERATORS = 'eq not in notIn contains match notContains lt lte gt gte empty'.split(' ');
export const BOUNDS = ['lt', 'lte', 'gt', 'gte'];
const UNSUPPORTED = ['similar', 'search', 'computed'];
const AS_WRITTEN: Filling = {};

/** `around` are the types that the names go by where the filter itself names none. */
export function parseFilter(written: Json, schema: Schema, open = AS_WRITTEN, around: readonly string[] = []): Filter {
  if (written === null) return EVERYTHING;
  const terms = Object.entries(mapIn(written, 'a filter', '{type: Task, status: active}'));
  const named = typesNamedIn(written);
  return allOf(
    ...terms.map(([name, value]) => parseTerm(name, value, schema, open, named.length > 0 ? named : around)),
  );
}

export function parseIncludes(written: Json, schema: Schema, open = AS_WRITTEN): Includes {
  const includes = new Map<string, Include>();
  for (const [key, value] of Object.entries(
    mapIn(written, 'a choice of fields', '{title: true, partOf: {key: true}}'),
  )) {
    const field = readableField(schema, key) ?? fieldOf(schema, key);
    const include = within({ field: key }, () => parseInclude(field, value, schema, open));
    if (include !== undefined) includes.set(key, include);
  }
  return includes;
}

export function parseQuery(written: Json, schema: Schema, open = AS_WRITTEN): Query {
  const query = mapIn(written, 'a query', '{filters: {type: Task}, orderBy: [title]}');
  onlyParts(query, ['filters', 'includes', 'orderBy', 'pagination', 'groupBy', 'totals'], 'a query');
  const { filters = null, includes = null, orderBy = null, pagination = null } = query;
  const limit = pagination === null ? undefined : parseLimit(pagination);
  return {
    filter: parseFilter(filters, schema, open),
    ...(includes !== null && { includes: parseIncludes(includes, schema, open) }),
    orderBy: parseOrder(orderBy, schema, typesNamedIn(filters)),
    ...(limit !== undefined && { limit }),
  };
}

/** One field or a list of them; a leading `!` sorts downwards. */
export function parseOrder(written: Json, schema: Schema, types: readonly string[] = []): Order[] {
  return (isList(written) ? written : written === null ? [] : [written]).map((name) => {
    if (typeof name !== 'string') throw invalid(`cannot sort by ${quote(name)}`, 'Write orderBy: [dueDate, "!title"].');
    const descending = name.startsWith('!');
    const key = descending ? name.slice(1) : name;
    const [field, other] = fieldsMeant(key, types, schema).keys();
    checkDistant(field!);
    return { field: other === undefined ? field! : fieldOf(schema, key), descending };
  });
}

function parseTerm(name: string, value: Json, schema: Schema, open: Filling, types: readonly string[]): Filter {
  const parts = (): Filter[] => (isList(value) ? value : [value]).map((part) => parseFilter(part, schema, open, types));
  switch (name) {
    case '$and':
      return allOf(...parts());
    case '$or':
      if (!isList(value))
        throw invalid('$or takes a list of filters', 'Write $or: [{status: active}, {priority: p0}].');
      return { op: 'or', of: parts() };
    case '$not':
      return { op: 'negate', of: allOf(...parts()) };
    case '$text': {
      const fields = [...schema.fields.values()].filter(
        (field) => isText(field) && !['type', 'tags'].includes(field.key),
      );
      return { op: 'text', text: String(scalarIn(value)), fields: fields.map((field) => field.key) };
    }
  }
  const isKnown = schema.fields.has(name) || types.some((type) => fieldCalled(schema, schema.types.get(type), name));
  if (!isKnown && UNSUPPORTED.includes(name.replace(/^\$/, ''))) throw unsupported(name);
  const [relation, rest] = firstRelation(name, types, schema) ?? [];
  if (relation !== undefined) {
    checkDepth(name.split('.').length - 1);
    return within({ field: name }, () => parseSome(relation, { [rest!]: value }, schema, open));
  }
  const meant = [...fieldsMeant(name, types, schema)];
  const tests = meant.map(([field]) => parseFieldTerm(field, name, value, schema, open));
  if (tests.length === 1) return tests[0]!;
  return { op: 'or', of: meant.map(([, values], at) => allOf({ op: 'in', field: TYPE_FIELD, values }, tests[at]!)) };
}

function parseSome(relation: Field, written: Json, schema: Schema, open: Filling): Filter {
  if (relation.dataType !== 'relation')
    throw invalid(`${relation.key} is no relation, so it has no targets to test`, 'Write the value that it must have.');
  const some: Filter = { op: 'some', relation, member: parseFilter(written, schema, open, relation.range ?? []) };
  const fields = [relation, ...testsIn(some.member).flatMap((test) => ('field' in test ? test.field : []))];
  const unstored = fields.find((field) => field.isStamp || field.isNested || isLinkField(field));
  if (unstored !== undefined)
    throw invalid(`a test of targets cannot use ${unstored.key}`, 'Use the fields and relations that types list.');
  checkDepth(depthOf(some));
  return some;
}

function depthOf(filter: Filter): number {
  return Math.max(0, ...testsIn(filter).map((test) => (test.op === 'some' ? 1 + depthOf(test.member) : 0)));
}

function parseFieldTerm(field: Field, name: string, value: Json, schema: Schema, open: Filling): Filter {
  const parsePart = ([part, written]: [string, Json]): Filter => {
    if (BOUNDS.includes(part)) return parseTest(field, part, written, open);
    const some = parseSome(field, written, schema, open);
    return part === '$any' ? some : { op: 'negate', of: some };
  };
  return within({ field: name }, () => {
    if (field.distant) throw invalid('$rank only sorts', 'List the options that you want, as in stage: [lead, won].');
    if (!isMap(value)) return parseTest(field, 'eq', value, open);
    const short = [...BOUNDS, '$any', '$none'];
    if (Object.keys(value).some((part) => short.includes(part))) {
      onlyParts(value, short, 'a short test');
      return allOf(...Object.entries(value).map(parsePart));
    }
    onlyParts(value, ['op', 'value', ...short], 'a test');
    if (value.value === undefined && value.op !== 'empty') {
      throw invalid(`the test ${quote(value)} has no value`, 'Write one such as {op: gt, value: 3}.');
    }
    return parseTest(field, String(value.op ?? 'eq'), value.value ?? null, open);
  });
}

function parseTest(field: Field, op: string, value: Json, open: Filling): Filter {
  const isOpen = (typed: Scalar): boolean => typeof typed === 'string' && (open.isOpen?.(typed) ?? false);
  switch (op) {
    case 'eq':
    case 'in':
    case 'not':
    case 'notIn': {
      const wanted = op === 'eq' || op === 'in';
      if (value === null) return { op: 'empty', field, empty: wanted };
      const typed = (isList(value) ? value : [value]).map(scalarIn);
      if (typed.some((one) => isRelative(field, one))) return parseDays(field, typed, wanted, open);
      const values = typed.map((one) => (isOpen(one) ? one : operand(field, one)));
      return values.length === 0 ? EVERYTHING : { op: wanted ? 'in' : 'notIn', field, values };
    }
    case 'contains':
    case 'match':
    case 'notContains':
      return { op: op === 'match' ? 'contains' : op, field, text: String(scalarIn(value)) };
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte': {
      const typed = scalarIn(value);
      // Nested values have no type, and a bound of `today` can only mean dates.
      const dated: Field = field.isNested ? { ...field, dataType: 'date' } : field;
      if (isRelative(dated, typed)) return relativeTest(dated, op, String(typed), open.now);
      return { op, field, value: isOpen(typed) ? typed : boundary(field, typed) };
    }
    case 'empty': {
      const typed = scalarIn(value ?? true);
      return { op, field, empty: isOpen(typed) || readBoolean(String(typed)) };
    }
  }
  if (UNSUPPORTED.includes(op)) throw unsupported(op);
  throw invalid(`unknown operator ${quote(op)}`, `${didYouMean(op, OPERATORS)}Use one of: ${OPERATORS.join(', ')}.`);
}

function parseDays(field: Field, typed: readonly Scalar[], wanted: boolean, open: Filling): Filter {
  const tests = typed.map((one) =>
    isRelative(field, one) ? relativeTest(field, 'in', String(one), open.now) : parseTest(field, 'eq', one, open),
  );
  const any: Filter = tests.length === 1 ? tests[0]! : { op: 'or', of: tests };
  if (wanted) return any;
  return allOf(field.many ? EVERYTHING : { op: 'empty', field, empty: false }, { op: 'negate', of: any });
}

/** An option or uid that does not exist is no error: it matches nothing, like a key that names nothing. */
function operand(field: Field, typed: Scalar): Scalar {
  if (field.isNested) return typed;
  try {
    return readScalar(field, typed);
  } catch (error) {
    if (isFailure(error, 'invalid') && ['option', 'uid'].includes(field.dataType)) return String(typed);
    throw error;
  }
}

/** A range may end between two values: at 2.5 for whole numbers, at 2031-06 for dates. */
function boundary(field: Field, typed: Scalar): Scalar {
  if (typeof typed === 'number' && field.dataType === 'integer') return typed;
  const isTime = ['date', 'datetime', 'period'].includes(field.dataType);
  return isTime && /^\d{4}(?:-\d\d){0,2}$/.test(String(typed)) ? String(typed) : operand(field, typed);
}

function parseInclude(field: Field, written: Json, schema: Schema, open: Filling): Include | undefined {
  if (!isMap(written)) return readBoolean(String(scalarIn(written ?? true))) ? { field } : undefined;
  if (field.dataType !== 'relation') {
    throw invalid(`${field.key} is no relation, so it has no fields to include`, `Write ${field.key}: true.`);
  }
  const isLongForm = ['includes', 'filters'].some((part) => isMap(written[part]) && !schema.fields.has(part));
  if (!isLongForm) return { field, nested: parseIncludes(written, schema, open) };
  onlyParts(written, ['includes', 'filters'], 'an included relation');
  const { includes = null, filters = null } = written;
  return {
    field,
    ...(includes !== null && { nested: parseIncludes(includes, schema, open) }),
    ...(filters !== null && { filter: parseFilter(filters, schema, open) }),
  };
}

function parseLimit(written: Json): number | undefined {
  const pagination = mapIn(written, 'a pagination', '{limit: 20}');
  onlyParts(pagination, ['limit'], 'a pagination');
  const { limit = null } = pagination;
  if (limit === null) return undefined;
  if (/^\d{1,15}$/.test(String(scalarIn(limit)))) return Number(limit);
  throw invalid(`${quote(limit)} is not a limit`, 'Write a whole number from 0 up.');
}

function mapIn(written: Json, what: string, example: string): JsonMap {
  if (isMap(written)) return written;
  throw invalid(`${quote(written)} is not ${what}`, `Write a map, such as ${example}.`);
}

function scalarIn(written: Json): Scalar {
  if (written !== null && typeof written !== 'object') return written;
  throw invalid(`${quote(written)} is not a single value`, 'Write text, a number, true or false.');
}

function onlyParts(written: JsonMap, parts: readonly string[], what: string): void {
  const unknown = Object.keys(written).find((name) => !parts.includes(name));
  if (unknown === undefined) return;
  if (UNSUPPORTED.includes(unknown)) throw unsupported(unknown);
  throw invalid(
    `${quote(unknown)} is no part of ${what}`,
    `${didYouMean(unknown, parts)}Its parts are: ${parts.join(', ')}. A {placeholder} needs quotes around it.`,
  );
}

function unsupported(name: string): Failure {
  return invalid(`${name} is not supported in a query`, 'Use $text or contains, or the search command.');
}
