/** What the deletion of a record does to those that point at it. */
import { type EntityState, refOf, valueOf } from '../entity.ts';
import { invalid } from '../failure.ts';
import { groupBy } from '../group-by.ts';
import { storedTargets } from '../links.ts';
import { constraintsOn, holds } from '../rules/constraints.ts';
import type { Field } from '../schema/schema.ts';
import { plainName } from '../wording.ts';
import { loadReferrers, relationsOf, removeReferences } from './references.ts';
import type { Stage, Staged } from './stage.ts';

/** A relation of a living record, which has a deleted target. */
interface Loss {
  readonly holder: EntityState;
  readonly field: Field;
  readonly target: Staged;
  /** No other target is left in it. */
  readonly isLast: boolean;
}

const MOST_NAMED = 3;

/** Deletes what cascades, refuses what is restricted, clears the rest, and says which of that was required. */
export async function followDeletions(stage: Stage): Promise<void> {
  if (stage.deleted().length === 0) return;
  const holders = new Set(stage.alive().map(({ uid }) => uid));
  const cascaded: Loss[] = [];
  let losses: Loss[] = [];
  for (let fresh = stage.deleted(); fresh.length > 0;) {
    for (const uid of await loadReferrers(stage, fresh)) holders.add(uid);
    losses = lossesAmong(holders, stage);
    fresh = [];
    for (const loss of losses.filter(({ field, isLast }) => field.onDelete === 'cascade' && isLast)) {
      const entity = stage.edit(loss.holder.uid);
      if (entity.deleted) continue;
      entity.deleted = true;
      fresh.push(entity);
      cascaded.push(loss);
    }
  }
  const blocking = losses.find(({ field }) => field.onDelete === 'restrict');
  if (blocking !== undefined) {
    const { field, target } = blocking;
    const all = losses.filter((loss) => loss.field === field && loss.target === target);
    const remedy = `Delete those or change their ${field.key} first, or use \`entityfs merge\`. The relation has onDelete: restrict.`;
    stage.refuse(invalid(`it is still the ${field.key} of ${holdersIn(all, keyOrTitle)}`, remedy), target);
  }
  for (const [{ key }, all] of groupBy(cascaded, ({ field }) => field))
    stage.consequences.push(`Also deleted, by onDelete: cascade of ${key}: ${holdersIn(all)}.`);
  const emptied = losses.filter(
    ({ holder, field, isLast }) =>
      isLast && constraintsOn(holder, field, stage).required && holds(field.when, holder, stage),
  );
  for (const [{ key }, all] of groupBy(emptied, ({ field }) => field))
    stage.consequences.push(`Left without a ${key}, which is required: ${holdersIn(all)}.`);
  removeReferences(stage, holders);
}

function lossesAmong(holders: ReadonlySet<string>, stage: Stage): Loss[] {
  const gone = new Map(stage.deleted().map((entity) => [entity.uid, entity]));
  const relations = relationsOf(stage.schema).filter(({ inverseOf }) => inverseOf === undefined);
  return [...holders].flatMap((uid) => {
    const holder = stage.current(uid);
    return (holder === undefined ? [] : relations).flatMap((field): Loss | [] => {
      const targets = storedTargets(holder!, field.key).map((target) => gone.get(target));
      const target = targets.find((one) => one !== undefined);
      return target === undefined ? [] : { holder: holder!, field, target, isLast: !targets.includes(undefined) };
    });
  });
}

/** By key or uid. A title would stay in the log when its record is purged, and a part of one when a text is. */
function holdersIn(losses: readonly Loss[], nameOf: (holder: EntityState) => string = refOf): string {
  const names = losses.slice(0, MOST_NAMED).map(({ holder }) => plainName(nameOf(holder)));
  return names.join(', ') + (losses.length > MOST_NAMED ? ` and ${losses.length - MOST_NAMED} more` : '');
}

/** For a refusal, which is not logged. */
function keyOrTitle(holder: EntityState): string {
  const title = holder.key ?? valueOf(holder, 'title') ?? valueOf(holder, 'name');
  return typeof title === 'string' ? title : holder.uid;
}
