import type { Edit } from '../change.ts';
import { type Entity, isUid, membersOf, type Value, valueOf } from '../entity.ts';
import { linkedTargets, targetOf } from '../links.ts';
import { withChildren } from '../schema/nested-items.ts';
import type { World } from '../plan/plan.ts';
import type { Field } from '../schema/schema.ts';
import { isStorable } from '../values/unicode.ts';

/** What the edited entities hold now. */
export interface CurrentValues {
  entity(edit: Edit): Entity | undefined;
  shown(entity: Entity, field: Field): Value | undefined;
  uidOf(ref: string): string;
}

/** One round of reads, side by side; a plain edit takes just the `get`. */
export async function readPresent(edits: readonly Edit[], { config, reader }: World): Promise<CurrentValues> {
  const uids = new Set<string>();
  const keys = new Set<string>();
  const inverses = new Map<string, Set<string>>();
  for (const edit of edits) {
    if (edit.space === 'config' || edit.kind === 'create') continue;
    uids.add(edit.uid);
    for (const { field: key, from, to } of edit.kind === 'update' ? edit.changes : []) {
      const { dataType, inverseOf } = config.schemas.record.fields.get(key) ?? {};
      if (dataType !== 'relation') continue;
      for (const ref of [from, to].flatMap(membersOf).map(targetOf)) if (!isUid(ref) && isStorable(ref)) keys.add(ref);
      if (inverseOf !== undefined)
        inverses.set(inverseOf, (inverses.get(inverseOf) ?? new Set<string>()).add(edit.uid));
    }
  }
  const [records, identities, incoming] = await Promise.all([
    uids.size > 0 ? reader.get([...uids]) : undefined,
    keys.size > 0 ? reader.identify([...keys]) : undefined,
    Promise.all([...inverses].map(async ([key, targets]) => [key, await reader.incoming(key, [...targets])] as const)),
  ]);
  const sources = new Map(incoming);

  return {
    entity: ({ space, uid }) => {
      if (space === 'record') return records?.get(uid);
      const entity = config.entities.find((one) => one.uid === uid);
      return entity && withChildren(entity, config);
    },
    shown: (entity, field) => {
      if (field.inverseOf === undefined) return valueOf(entity, field.key);
      const members = linkedTargets(field, entity, sources.get(field.inverseOf)?.get(entity.uid)?.entities ?? []);
      return field.many && members.length > 0 ? members : members[0];
    },
    uidOf: (ref) => identities?.get(ref)?.uid ?? ref,
  };
}
