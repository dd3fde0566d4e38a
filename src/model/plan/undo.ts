import type { Change } from '../change.ts';
import { checkConfigChange, shapeFault } from '../rules/config-change.ts';
import { constraintsOn, lostRequirement, memberFault, newMembers, storedMembers } from '../rules/constraints.ts';
import {
  changedFields,
  type Entity,
  type EntityState,
  isList,
  membersOf,
  refOf,
  type Space,
  valueOf,
} from '../entity.ts';
import { Failure, isFailure } from '../failure.ts';
import { storedTargets, targetOf } from '../links.ts';
import { mergeValue } from '../merge/values.ts';
import { removeStaleMirrors } from './mirrors.ts';
import { type ConfiguredPlan, planOf, type World } from './plan.ts';
import { configAfter, configStage } from './configs.ts';
import { refsInSchema } from './records.ts';
import { loadReferrers, relationsOf } from './references.ts';
import { changeWithPresentNames } from '../schema/former-names.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { sameInOrder, setField, Stage, type Staged } from './stage.ts';
import { checkUnique } from '../rules/validation.ts';
import { plainName } from '../wording.ts';

export { planRestore } from './restore.ts';

interface Transaction {
  readonly version: number;
  readonly changes: readonly Change[];
}

/**
 * Reverses transactions, given newest first, by one new one. Later changes to other fields, members and lines stay. A
 * later change that would be lost or broken is a `conflict`, and nothing is reversed.
 */
export async function planUndo(transactions: readonly Transaction[], world: World): Promise<ConfiguredPlan> {
  const changesIn = (space: Space): Change[] =>
    transactions.flatMap(({ changes }) => changes.filter(({ before, after }) => (before ?? after)?.space === space));
  const former = world.config.schemas.record;
  try {
    const configs = configStage(world.config, world.reader.version);
    for (const change of changesIn('config')) reverse(change, configs, configs.schema);
    configs.checkKeys();
    const config = configAfter(configs, world.config);

    const records = new Stage(config.schemas.record, world.reader);
    await reverseRecords(
      changesIn('record').map((change) => changeWithPresentNames(change, records.schema)),
      records,
      former,
    );
    if (config !== world.config) await checkConfigChange(former, records, configs, 'where they fit');
    return planOf(config, records, configs);
  } catch (error) {
    if (!isFailure(error, 'invalid')) throw error;
    throw new Failure(
      'conflict',
      `a later change stands in the way: ${error.message}`,
      'Undo that change first.',
      error.spot,
    );
  }
}

async function reverseRecords(changes: readonly Change[], stage: Stage, former: Schema): Promise<void> {
  const states = changes.flatMap(({ before }) => before ?? []);
  const relations = relationsOf(stage.schema);
  await stage.load(
    [...changes.map(({ before, after }) => (before ?? after)!.uid), ...states.flatMap((state) => state.key ?? [])],
    [
      ...states.flatMap((state) => relations.flatMap(({ key }) => storedTargets(state, key))),
      ...refsInSchema(stage.schema),
    ],
  );
  for (const change of changes) reverse(change, stage, former);
  checkKeysAreFree(stage);

  const oldest = new Map(states.map((state) => [state.uid, state]));
  for (const entity of stage.alive()) {
    const earlier = oldest.get(entity.uid);
    checkReturningValues(entity, earlier?.time ?? 0, stage);
    const lost = earlier && entity.before && lostRequirement(entity, [earlier, entity.before], stage);
    if (lost)
      throw inTheWay(entity, lost.key, `it would lack ${lost.key}, which it needs`, 'Undo the later change first.');
  }
  await removeStaleMirrors(stage);
  await Promise.all([checkNoneIsOrphaned(stage), checkUnique(stage)]);
}

function reverse({ before, after }: Change, stage: Stage, former: Schema): void {
  const { uid } = (before ?? after)!;
  const now = stage.current(uid);
  if (after === null) {
    if (now === undefined) stage.revive(before!);
    return;
  }
  if (now === undefined) {
    if (before === null) return;
    throw inTheWay(after, undefined, `it was deleted after version ${after.version}`, 'Undo its deletion first.');
  }

  const entity = stage.edit(uid);
  if (before === null) {
    const changed = changedFields(after, entity).find((key) => !isSideEffect(key, after, entity, former));
    if (changed !== undefined) throw changedSince(entity, changed);
    entity.deleted = true;
    return;
  }
  if (before.type !== after.type) entity.type = before.type;
  for (const key of new Set(['key', ...Object.keys(before.fields), ...Object.keys(after.fields)])) {
    if (sameInOrder(valueOf(before, key), valueOf(after, key))) continue;
    const field = stage.schema.fields.get(key) ?? former.fields.get(key) ?? undefinedField(key);
    const { value, clashed } = mergeValue(field, valueOf(after, key), valueOf(before, key), valueOf(entity, key));
    if (clashed) throw changedSince(entity, key);
    if (key === 'key') stage.setKey(entity, value === undefined ? null : String(value));
    else setField(entity, key, value);
  }
}

/** Losing a link, as when its target is deleted, is no work that deleting the entity would destroy. */
export function isSideEffect(key: string, created: Entity, now: EntityState, schema: Schema): boolean {
  const field = schema.fields.get(key);
  return (
    field?.dataType === 'relation' &&
    newMembers(storedMembers(now, field), storedMembers(created, field), field).length === 0
  );
}

export function undefinedField(key: string): Field {
  return { key, dataType: 'json', many: false, time: 0 };
}

function checkKeysAreFree(stage: Stage): void {
  for (const entity of stage.alive()) {
    const holder = entity.key === null ? undefined : stage.current(stage.formerHolder(entity.key) ?? '');
    if (holder === undefined || holder.uid === entity.uid || holder.key !== entity.key) continue;
    const { version } = stage.edit(holder.uid).before!;
    throw inTheWay(
      entity,
      'key',
      `another record has the key since, as of version ${version}`,
      'Give that record another key first.',
    );
  }
  stage.checkKeys();
}

/** An odd value comes back as it was, unless the rules for it have changed since it was stored. */
function checkReturningValues(entity: Staged, storedAt: number, stage: Stage): void {
  const type = stage.schema.types.get(entity.type);
  if (type === undefined)
    throw inTheWay(entity, 'type', `the type ${entity.type} was deleted since`, 'Undo that first.');
  for (const [key, value] of Object.entries(entity.fields)) {
    if (entity.before !== null && valueOf(entity.before, key) === value) continue;
    const field = stage.schema.fields.get(key);
    if (field === undefined) throw inTheWay(entity, key, 'the field was deleted since', 'Undo that first.');
    const isRedefined = Math.max(field.time, type.time) > storedAt;
    if (isRedefined && field.dataType !== 'query' && field.many !== (isList(value) && membersOf(value) === value)) {
      throw inTheWay(entity, key, 'the field was defined anew since', 'Undo that first.');
    }
    for (const member of newMembers(membersOf(value), storedMembers(entity.before, field), field)) {
      if (field.dataType === 'relation') {
        const uid = targetOf(member);
        if (stage.living(uid) === undefined)
          throw inTheWay(entity, key, `its target ${uid} was deleted since`, 'Undo that first.');
        stage.relyOnAlive(uid);
      }
      if (!isRedefined) continue;
      const fault =
        shapeFault(field, member, stage.schema) ??
        memberFault(field, member, type, constraintsOn(entity, field, stage), stage);
      if (fault !== undefined) stage.refuse(fault, entity, key);
    }
  }
}

async function checkNoneIsOrphaned(stage: Stage): Promise<void> {
  const gone = new Map(stage.deleted().map((entity) => [entity.uid, entity]));
  const relations = relationsOf(stage.schema);
  for (const uid of await loadReferrers(stage)) {
    const referrer = stage.current(uid);
    for (const { key } of referrer === undefined ? [] : relations) {
      const target = gone.get(storedTargets(referrer!, key).find((one) => gone.has(one)) ?? '');
      if (target === undefined) continue;
      const { version } = stage.edit(uid).before!;
      const cause = `as of version ${version} it points at ${plainName(refOf(target))}, which the undo would delete`;
      throw inTheWay(referrer!, key, cause, 'Remove that link first.');
    }
  }
}

function changedSince(entity: Staged, field: string): Failure {
  const version = entity.before?.version;
  if (version === undefined)
    return inTheWay(entity, field, 'a transaction in between changed it too', 'Undo that one as well.');
  const remedy = `See \`entityfs log ${plainName(refOf(entity))}\`, and undo the later change first.`;
  return inTheWay(entity, field, `it was changed again, by version ${version} at the latest`, remedy);
}

function inTheWay(entity: EntityState, field: string | undefined, cause: string, remedy: string): Failure {
  return new Failure('conflict', cause, remedy, {
    entity: plainName(refOf(entity)),
    ...(field !== undefined && { field }),
  });
}
