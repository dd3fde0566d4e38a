/** The planners of changes that name entities, not files. */
import type { Operation } from '../../model/change.ts';
import { type Json, newUid, refOf } from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { allOf, readsInverse, resolveFilter } from '../../model/filter/filter.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { type ConfiguredPlan, planTransaction, type World } from '../../model/plan/plan.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Config } from '../../model/schema/schema.ts';
import { checkConfig } from '../../navigation/items/catalog.ts';
import type { Tree } from '../../navigation/tree.ts';
import { entityNamed } from '../read/references.ts';
import { type Planning, type Proposal, relyingOn, worldOf } from './proposal.ts';
import { withImplied } from './text/implied-values.ts';

/** A condition of a change did not hold. */
export class UnmetCondition extends Failure {}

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

export async function planAdd(tree: Tree, given: ReadonlyMap<string, Json>): Promise<Proposal> {
  const type = given.get('type');
  if (typeof type !== 'string')
    throw invalid('a new entity needs a type', "Give one, such as type: 'Task'.", { field: 'type' });
  const { record, config } = tree.config.schemas;
  const space = config.types.has(type) && !record.types.has(type) ? 'config' : 'record';
  const creation = withImplied({ kind: 'create', space, type, uid: newUid(), values: given, literal: true }, new Map());
  return { plan: await planOperations([creation], worldOf(tree)), result: { uid: creation.uid } };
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
  const [schema, reader] = [tree.config.schemas[entity.space], tree.readers[entity.space]];
  const filter = await resolveFilter(parseFilter(written, schema, { now: () => tree.now }, [entity.type]), reader);
  const itself = { op: 'in', field: fieldOf(schema, 'uid'), values: [entity.uid] } as const;
  if ((await reader.find({ filter: allOf(itself, filter), fields: [] })).length === 0) {
    const remedy = 'Read it again, and decide from what it holds now.';
    throw new UnmetCondition('conflict', 'it does not match the condition', remedy, { entity: refOf(entity) });
  }
  // What points at an entity is stored on others, so any commit may change that.
  return { plan: relyingOn(tree, [entity.uid], readsInverse(filter)) };
}
