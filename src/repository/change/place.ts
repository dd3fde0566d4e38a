import { bareMember, type Entity, type Json, membersOf, type Scalar, valueOf } from '../../model/entity.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { nameForm } from '../../model/values/names.ts';
import { choicesAlong } from '../../navigation/paths/fit.ts';
import { withoutSuffix } from '../../navigation/paths/moves.ts';
import type { Choice } from '../../navigation/paths/place.ts';
import { valueAfterRename } from '../../navigation/paths/renamed-value.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { PlaceAt } from './intent.ts';
import { type Proposal, relyingOn, worldOf } from './proposal.ts';

/** Gives a record those values of a path that it lacks. */
export async function planPlace(tree: Tree, { uid, fit, except }: PlaceAt): Promise<Proposal> {
  const entity = (await tree.snapshot.get([uid])).get(uid);
  if (entity === undefined) return { plan: relyingOn(tree) };
  const values = new Map<string, Json>();
  for (const choice of choicesAlong(tree, fit)) {
    const { field } = choice;
    const value = fit.choices.includes(choice) ? valueNamed(entity, choice) : choice.value;
    const held = membersOf(valueOf(entity, field.key));
    const isHeld = held.map(bareMember).some((one) => typeof one !== 'object' && nameForm(one) === nameForm(value));
    if (!isHeld && field.key !== 'type' && !except?.has(field.key))
      values.set(field.key, field.many ? [...held, value] : value);
  }
  if (values.size === 0) return { plan: relyingOn(tree) };
  return {
    plan: await planTransaction([{ kind: 'update', space: 'record', ref: uid, values, literal: true }], worldOf(tree)),
  };
}

/** The suffix that told the entity from a namesake is no part of a value. */
function valueNamed(entity: Entity, choice: Choice): Scalar {
  const { value } = choice;
  return valueAfterRename(
    entity,
    typeof value === 'string' ? { ...choice, value: withoutSuffix(entity, value) } : choice,
  );
}
