/** Merges what a draft did to entities with what has been done to them since it began. Records and configs go alike. */
import type { Change } from '../../change.ts';
import { changedFields, type Entity, type EntityState, type Value, valueOf } from '../../entity.ts';
import { lostRequirement } from '../../rules/constraints.ts';
import { mergeValue } from '../../merge/values.ts';
import { quote } from '../../wording.ts';
import { sameInOrder, setField, type Stage, type Staged } from '../stage.ts';
import { isSideEffect, undefinedField } from '../undo.ts';
import type { Clashes } from './clashes.ts';

/** For each side, the uids of entities that have work which no field shows: typed lines, or attachments in their folders. */
export type WorkedOn = Readonly<Record<'draft' | 'present', ReadonlySet<string>>>;

export interface Merging {
  readonly stage: Stage;
  readonly clashes: Clashes;
  readonly workedOn: WorkedOn;
}

export function mergeEntity({ before, after }: Change, merging: Merging): void {
  const { stage, clashes, workedOn } = merging;
  const entity = (after ?? before)!;
  const now = stage.current(entity.uid);
  const hasWork = (side: keyof WorkedOn, state: EntityState): boolean =>
    workedOn[side].has(entity.uid) ||
    changedFields(before, state).some((key) => !isSideEffect(key, before!, state, stage.schema));

  if (after === null) {
    if (now === undefined) return;
    const cause = 'the draft deletes it, and it has been changed since';
    if (!hasWork('present', now) || clashes.add({ entity, cause })) stage.edit(entity.uid).deleted = true;
  } else if (now !== undefined) {
    mergeFields(before, after, stage.edit(entity.uid), merging);
    keepRequired(stage.edit(entity.uid), after, merging);
  } else if (before === null) stage.revive(after);
  else if (
    hasWork('draft', after) &&
    clashes.add({ entity, cause: 'the draft changes it, and it has been deleted since' })
  )
    stage.revive(after);
}

/** Where the two sides together break a rule that neither does, the entity stays as the present has it. */
function keepRequired(entity: Staged, drafted: Entity, { stage, clashes }: Merging): void {
  const { before } = entity;
  const lost = before && lostRequirement(entity, [drafted, before], stage);
  if (!before || !lost) return;
  clashes.add({
    entity,
    field: lost.key,
    cause: 'with the changes of both sides it is required, and empty',
    breaksRule: true,
  });
  for (const key of changedFields(before, entity).filter((one) => one !== 'key'))
    setField(entity, key, before.fields[key]);
}

/** `before` is null where both sides have made the entity. */
export function mergeFields(before: Entity | null, after: Entity, entity: Staged, { stage, clashes }: Merging): void {
  if (before !== null && before.type !== after.type) entity.type = after.type;
  for (const key of new Set(['key', ...Object.keys(before?.fields ?? {}), ...Object.keys(after.fields)])) {
    const [base, drafted, present] = [
      before ? valueOf(before, key) : undefined,
      valueOf(after, key),
      valueOf(entity, key),
    ];
    if (sameInOrder(base, drafted)) continue;
    const field = stage.schema.fields.get(key) ?? undefinedField(key);
    let { value, clashed } = mergeValue(field, base, drafted, present);
    const isShort = field.dataType !== 'relation' && [drafted, present].every(fitsInALine);
    const cause = isShort
      ? `the draft has ${shown(drafted)}, and the present ${shown(present)}`
      : 'both have changed the same part of it';
    if (clashed && !clashes.add({ entity, field: key, cause })) ({ value } = mergeValue(field, base, present, drafted));
    if (key === 'key') stage.setKey(entity, value === undefined ? null : String(value));
    else setField(entity, key, value);
  }
}

const LONGEST_SHOWN = 60;

function fitsInALine(value: Value | undefined): boolean {
  return typeof value !== 'object' && String(value).length <= LONGEST_SHOWN && !String(value).includes('\n');
}

function shown(value: Value | undefined): string {
  return value === undefined ? 'none' : quote(value);
}

/** Where each side has given one key to another entity, the loser has the key that it had, or none. */
export function settleKeys({ stage, clashes }: Merging): void {
  const isFree = (key: string | null | undefined, entity: Staged): key is string =>
    typeof key === 'string' && stage.uidOf(key) === entity.uid;
  // Going back to a key can take it from another, so this goes on until nothing clashes.
  for (let hasClashed = true; hasClashed;) {
    hasClashed = false;
    for (const entity of stage.alive()) {
      const holder = entity.key === null ? undefined : stage.current(stage.formerHolder(entity.key) ?? '');
      if (holder === undefined || holder.uid === entity.uid || holder.key !== entity.key) continue;
      hasClashed = true;
      const cause = `the key ${quote(entity.key)} has been given to another ${holder.type} since`;
      const former = entity.before?.key;
      if (clashes.add({ entity: { ...entity }, field: 'key', cause })) stage.setKey(stage.edit(holder.uid), null);
      else stage.setKey(entity, isFree(former, entity) ? former : null);
    }
  }
}
