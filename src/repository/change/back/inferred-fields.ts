import type { Operation } from '../../../model/change.ts';
import { type Addition, additionOperations } from '../../../model/plan/inferred.ts';
import type { Revive } from '../intent.ts';
import type { Planning } from '../proposal.ts';

/** An inferred field goes with its last value. A record that comes back would lose that value, and its line. */
export async function inferredAgain(
  { tree, at, changesOf }: Planning,
  { uids, deletedIn }: Revive,
): Promise<Operation[]> {
  const [then, now] = [(await at(deletedIn - 1)).config.schemas.record, tree.config.schemas.record];
  const wanted = new Set(uids);
  const additions = new Map<string, Addition>();
  for (const { before } of await changesOf(deletedIn)) {
    const present = before && wanted.has(before.uid) ? now.types.get(before.type) : undefined;
    if (!before || present?.frontmatter !== 'open') continue;
    for (const name of Object.keys(before.fields)) {
      const [rule, field] = [then.types.get(before.type)?.fields.get(name), then.fields.get(name)];
      if (!rule?.inferred || field === undefined) continue;
      const [key, defined] = [rule.as ?? name, now.fields.get(name)];
      const isTaken = [...present.fields].some(([other, { as = other }]) => other === name || as === key);
      if (isTaken || (defined && (defined.dataType !== field.dataType || defined.many !== field.many))) continue;
      const isNew = !defined && ![...additions.values()].some((one) => one.field === field && one.type !== before.type);
      if (!additions.has(`${before.type} ${name}`))
        additions.set(`${before.type} ${name}`, { type: before.type, key, field, isNew, dateOrder: rule.dateOrder });
    }
  }
  return additionOperations([...additions.values()]);
}
