/** The totals that views show: a query for each, whatever the number of subjects, and no member is loaded. */
import type { TotalNeed } from '../../document/form.ts';
import type { Entity, Scalar } from '../../model/entity.ts';
import { allOf, resolveFilter } from '../../model/filter/filter.ts';
import { storedTargets } from '../../model/links.ts';
import type { Reader } from '../../model/reader.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { valueOfTotal } from '../../model/totals/total.ts';
import { dependenciesOfFilter, type Dependency, onMembers } from './dependencies.ts';

export interface LoadedTotal {
  readonly value: Scalar | undefined;
  readonly time: number;
  readonly dependencies: readonly Dependency[];
}

/** One for each owner. */
export async function loadTotal(
  reader: Reader,
  schema: Schema,
  need: TotalNeed,
  owners: readonly Entity[],
): Promise<LoadedTotal[]> {
  const { relation, field } = need;
  const { key, inverseOf, range } = relation;
  const [uids, groupBy] = [owners.map(({ uid }) => uid), otherSide(relation, schema)];
  const isOneWay = inverseOf !== undefined && inverseOf !== key;
  const filter = allOf(
    { op: 'in', field: groupBy, values: uids },
    ...(isOneWay && range?.length ? [{ op: 'in', field: TYPE_FIELD, values: range } as const] : []),
  );
  const counted = await resolveFilter(need.counted, reader);
  const [groups, left] = await Promise.all([
    reader.totals?.({ filter, counted, groupBy, fields: field ? [field] : [] }),
    inverseOf === undefined ? undefined : reader.lastLeft?.(inverseOf, uids),
  ]);
  const byOwner = new Map(groups?.map((group) => [group.value, group]));
  const ofFilter = dependenciesOfFilter(need.counted);
  return owners.map((owner) => ({
    value: valueOfTotal(need, byOwner.get(owner.uid), 0),
    time: Math.max(byOwner.get(owner.uid)?.time ?? 0, left?.get(owner.uid) ?? 0),
    dependencies: [
      ...ofFilter,
      ...(inverseOf === undefined ? [] : [onMembers(inverseOf, owner.uid)]),
      ...(isOneWay ? [] : storedTargets(owner, key)),
    ],
  }));
}

/** The relation that leads from a member back to its owners. */
function otherSide({ key, inverseOf }: Field, schema: Schema): Field {
  if (inverseOf !== undefined && inverseOf !== key) return { ...fieldOf(schema, inverseOf), inverseOf: undefined };
  return { key: inverseOf ?? '$owners', dataType: 'relation', many: true, inverseOf: key, time: 0 };
}
