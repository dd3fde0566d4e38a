import Big from 'big.js';
import { bareMember, type Entity, membersOf, type Scalar, valueOf } from '../entity.ts';
import { withDerived } from '../filter/derived.ts';
import { membersOfEach } from '../filter/related.ts';
import type { Reader } from '../reader.ts';
import type { Field } from '../schema/schema.ts';
import { joinGroups } from './join.ts';
import { type Figures, type Group, NO_FIGURES, type Tally } from './tally.ts';

/** The same as a reader's `totals`, for matches that are in memory. `counted` has the uids of those that count. */
export async function tallyAmong(
  reader: Reader,
  matches: Entity[],
  counted: ReadonlySet<string>,
  { groupBy, fields }: Tally,
): Promise<Group[]> {
  const values = groupBy && (await groupValues(reader, matches, groupBy));
  const groups = matches.flatMap((entity, at) => {
    const counts = counted.has(entity.uid);
    const figures = fields.map((field) => (counts ? figuresOf(entity, field) : NO_FIGURES));
    const own = values?.[at]?.length ? [...new Set(values[at])] : [null];
    return own.map((value): Group => ({ value, count: Number(counts), time: entity.time, figures }));
  });
  return joinGroups(groups);
}

async function groupValues(reader: Reader, entities: Entity[], field: Field): Promise<Scalar[][]> {
  if (field.inverseOf !== undefined)
    return (await membersOfEach(reader, field, entities)).map((members) => members.map(({ uid }) => uid));
  return (await withDerived(reader, entities, [field])).map((entity) =>
    membersOf(valueOf(entity, field.key))
      .map(bareMember)
      .filter((member) => typeof member !== 'object'),
  );
}

function figuresOf(entity: Entity, { key, dataType }: Field): Figures {
  const value = valueOf(entity, key);
  // An import may have kept a value that does not fit its field.
  if (typeof value !== (dataType === 'integer' || dataType === 'decimal' ? 'number' : 'string')) return NO_FIGURES;
  const sum = typeof value === 'number' ? new Big(value).toFixed() : '0';
  return { filled: 1, sum, min: value as Scalar, max: value as Scalar };
}
