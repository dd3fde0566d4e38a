/** The planners of changes that name entities, not files. */
import type { Operation } from '../../model/change.ts';
import { type Json, newUid, type Space } from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { type ConfiguredPlan, planTransaction, type World } from '../../model/plan/plan.ts';
import type { Config } from '../../model/schema/schema.ts';
import { readsOutside } from '../../navigation/files/dependencies.ts';
import { checkConfig } from '../../navigation/items/catalog.ts';
import type { Tree } from '../../navigation/tree.ts';
import { entityNamed } from '../read/references.ts';
import { checkCondition } from './conditions.ts';
import { type Planning, type Proposal, relyingOn, worldOf } from './proposal.ts';
import { withImplied } from './text/implied-values.ts';

/** Checks operations against the schema, and any config that they leave against the views and the navigation. */
export async function planOperations(
  operations: readonly Operation[],
  world: World,
  options?: Parameters<typeof planTransaction>[2],
): Promise<ConfiguredPlan> {
  const plan = await planTransaction(operations, world, options);
  if (plan.config !== world.config) checkPlannedConfig(plan.config, world.config, operations);
  return plan;
}

/** A broken view or item knows its key, but not where the input wrote it. */
function checkPlannedConfig(config: Config, former: Config, operations: readonly Operation[]): void {
  try {
    checkConfig(config, former);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const { entity, field = '' } = error.spot;
    const ofConfigs = operations.filter((step) => step.space === 'config');
    const named = ofConfigs.findLast((step) => (step.kind === 'create' ? step.values.get('key') : step.ref) === entity);
    const { spot, lines } = named ?? ofConfigs[0] ?? {};
    const line = lines?.get(field) ?? spot?.line;
    throw new Failure(error.kind, error.message, error.remedy, { ...error.spot, ...spot, line });
  }
}

export async function planAdd(tree: Tree, given: ReadonlyMap<string, Json>, listsAreSets = false): Promise<Proposal> {
  const type = given.get('type');
  if (typeof type !== 'string')
    throw invalid('a new entity needs a type', "Give one, such as type: 'Task'.", { field: 'type' });
  const space = spaceOfType(tree.config, type);
  const creation = withImplied({ kind: 'create', space, type, uid: newUid(), values: given, literal: true }, new Map());
  return { plan: await planOperations([{ ...creation, listsAreSets }], worldOf(tree)), result: { uid: creation.uid } };
}

export function spaceOfType({ schemas: { record, config } }: Config, type: string): Space {
  return config.types.has(type) && !record.types.has(type) ? 'config' : 'record';
}

export async function planSet(
  { store, tree }: Planning,
  ref: string,
  values: ReadonlyMap<string, Json> | null,
): Promise<Proposal> {
  const { space, uid } = await entityNamed(store, tree, ref);
  const operation: Operation =
    values === null ? { kind: 'delete', space, ref: uid } : { kind: 'update', space, ref: uid, values, literal: true };
  return { plan: await planOperations([operation], worldOf(tree)) };
}

export async function planDiscard(
  { tree }: Planning,
  uids: readonly string[],
  keepInferred = false,
): Promise<Proposal> {
  const found = await Promise.all([tree.snapshot.get(uids), tree.readers.config.get(uids)]);
  const alive = found.flatMap((entities) => [...entities.values()]);
  const operations = alive.map(({ space, uid }): Operation => ({ kind: 'delete', space, ref: uid }));
  return { plan: await planOperations(operations, worldOf(tree), { keepInferred }) };
}

export async function planRequire({ store, tree }: Planning, ref: string, written: Json): Promise<Proposal> {
  const entity = await entityNamed(store, tree, ref);
  const filter = await checkCondition(tree, [entity], written);
  return { plan: relyingOn(tree, [entity.uid], readsOutside(filter)) };
}
