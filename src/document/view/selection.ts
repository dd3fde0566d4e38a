/** Which of a relation's members a slot shows or counts, and in what order. */
import type { Scalar } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { allOf, conjuncts } from '../../model/filter/filter.ts';
import { parseOrder } from '../../model/filter/parse.ts';
import type { Filter, Order } from '../../model/filter/query.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { parseWhere, type SlotSyntax, type WrittenTest } from './slot-syntax.ts';
import type { Equality, MemberChoice } from './view.ts';

export interface Names {
  readonly schema: Schema;
  field(key: string): Field;
  /** Is told of a `where:` that only a stored view may have. */
  doubt(failure: Failure): void;
}

const COMPARISONS = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const;
const ORDERED = ['integer', 'decimal', 'date', 'datetime', 'period', 'plaintext'];

/** Undefined for a slot that shows them all as they come. */
export function choiceOf(slot: SlotSyntax, relation: Field, names: Names): MemberChoice | undefined {
  const { where, orderBy, limit } = slot;
  if ((where ?? orderBy ?? limit) === undefined) return undefined;
  const filter = allOf(...(where ?? []).map((text) => filterOf(text, names)));
  return {
    filter,
    written: (where ?? []).join(' and ').trim(),
    orderBy: orderOf(orderBy ?? [], relation, names),
    limit,
  };
}

/** The values that an entry gets by being typed there. */
export function equalitiesOf({ filter }: MemberChoice): Equality[] {
  return conjuncts([filter]).flatMap((test) => (test.op === 'in' ? { field: test.field, value: test.values[0]! } : []));
}

function filterOf(text: string, names: Names): Filter {
  const filter = attempt((): Filter => {
    const choices = parseWhere(text).map((tests) => allOf(...tests.map((test) => testOf(test, names))));
    return choices.length === 1 ? choices[0]! : { op: 'or', of: choices };
  });
  if (!(filter instanceof Failure)) return filter;
  // Equalities have always been taken, whatever their values. One that its field cannot have selects nothing.
  const equalities = attempt(() =>
    parseWhere(text, 'is text')
      .flat()
      .map(({ field: key, sign, text: typed }): Filter => {
        if (sign !== '=') throw filter;
        const field = names.field(key);
        const value = attempt(() => readScalar(field, typed));
        return { op: 'in', field, values: [value instanceof Failure ? typed : value] };
      }),
  );
  if (equalities instanceof Failure) throw filter;
  names.doubt(filter);
  return allOf(...equalities);
}

/** `!=` takes in the members that have no value. */
function testOf({ field: key, sign, text }: WrittenTest, names: Names): Filter {
  const field = names.field(key);
  const value = valueFor(field, text);
  if (sign === '=') return { op: 'in', field, values: [value] };
  if (sign === '!=') return { op: 'negate', of: { op: 'in', field, values: [value] } };
  if (ORDERED.includes(field.dataType)) return { op: COMPARISONS[sign], field, value };
  throw invalid(`${key} cannot be compared with ${sign}`, 'Use = or !=, and OR for several values.');
}

function valueFor(field: Field, text: string): Scalar {
  const value = attempt(() => readScalar(field, text));
  if (value instanceof Failure) throw invalid(`in a where: on ${field.key}, ${value.message}`, value.remedy ?? '');
  return value;
}

function orderOf(written: readonly string[], relation: Field, names: Names): Order[] {
  const orderBy = parseOrder([...written], names.schema, relation.range ?? []);
  for (const { field } of orderBy) {
    const own = field.distant?.field ?? field;
    if (field.distant?.relations.length || own.isStamp || own.isNested || own.dataType === 'relation')
      throw invalid(
        `a slot cannot be sorted by ${field.key}`,
        'Sort by a value that its entries hold, or by OPTION.$rank.',
      );
    names.field(own.key);
  }
  return orderBy;
}
