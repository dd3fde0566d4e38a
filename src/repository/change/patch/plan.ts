/** The planners of changes that are typed as `FIELD=VALUE`. */
import type { Operation, Plan } from '../../../model/change.ts';
import { type Entity, refOf } from '../../../model/entity.ts';
import { allOf, fieldsRead, matches } from '../../../model/filter/filter.ts';
import type { Filter } from '../../../model/filter/query.ts';
import { groupBy } from '../../../model/group-by.ts';
import { typeMeant } from '../../../model/plan/identities.ts';
import { typeOf } from '../../../model/schema/lookup.ts';
import { readsOutside } from '../../../navigation/files/dependencies.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { checkCondition, refuseEmptyTests } from '../conditions.ts';
import { planAdd, planOperations, spaceOfType } from '../entities.ts';
import { type Planning, type Proposal, worldOf } from '../proposal.ts';
import { choose } from './choose.ts';
import type { Patch, PatchChosen, PatchNew } from './intents.ts';
import { patching } from './values.ts';

export async function planPatch(planning: Planning, { which, patches, condition }: PatchChosen): Promise<Proposal> {
  const { tree } = planning;
  if (condition !== undefined) refuseEmptyTests(condition, 'the condition');
  const { entities, filter } = await choose(planning, which);
  const relied = condition === undefined ? filter : allOf(filter, await checkCondition(tree, entities, condition));
  const plan = await planOperations(operationsFor(tree, entities, patches), worldOf(tree));
  // The plan relies on each of them, even on one that it leaves as it is.
  const basis = { ...plan.basis, exclusive: plan.basis.exclusive || readsOutside(relied) };
  const isLeft = 'where' in which && which.limit === 1 && patches !== null && stillMatches(entities[0]!, filter, plan);
  const warnings = isLeft ? [`${refOf(entities[0]!)} still matches the filter, so another caller may get it too`] : [];
  return { plan: { ...plan, basis }, result: { chosen: entities.map(({ uid }) => uid), warnings } };
}

export async function planPatchNew(tree: Tree, { type: typed, patches }: PatchNew): Promise<Proposal> {
  const schema = tree.config.schemas[spaceOfType(tree.config, typed)];
  const type = typeOf(schema, typeMeant(typed, schema)).key;
  const values = patching([...patches, { field: 'type', op: '=', value: type }], type, schema)();
  const proposal = await planAdd(tree, values, true);
  return { ...proposal, result: { ...proposal.result, chosen: [proposal.result!.uid!] } };
}

function operationsFor(tree: Tree, entities: readonly Entity[], patches: readonly Patch[] | null): Operation[] {
  if (patches === null) return entities.map(({ space, uid }) => ({ kind: 'delete', space, ref: uid }));
  return [...groupBy(entities, ({ space, type }) => `${space} ${type}`).values()].flatMap((alike) => {
    const { space, type } = alike[0]!;
    const valuesFor = patching(patches, type, tree.config.schemas[space]);
    const common = { kind: 'update', space, literal: true, listsAreSets: true } as const;
    return alike.map((entity) => ({ ...common, ref: entity.uid, values: valuesFor(entity) }));
  });
}

/** False too where the entity's own values do not tell. */
function stillMatches(entity: Entity, filter: Filter, { writes }: Plan): boolean {
  if (readsOutside(filter) || [...fieldsRead(filter)].some((key) => key.startsWith('$'))) return false;
  return matches(filter, { ...entity, ...writes.find(({ before }) => before?.uid === entity.uid)?.after });
}
