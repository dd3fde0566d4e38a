import type { Edit } from '../change.ts';
import { type Entity, isUid, membersOf, type Value, valueOf } from '../entity.ts';
import { linkedTargets, targetOf } from '../links.ts';
import { Candidates, findCandidates, TITLE_FIELDS } from '../rules/targets.ts';
import { withChildren } from '../schema/nested-items.ts';
import type { World } from '../plan/plan.ts';
import type { Field } from '../schema/schema.ts';
import { isStorable } from '../values/unicode.ts';

/** What the edited entities hold now. */
export interface CurrentValues {
  entity(edit: Edit): Entity | undefined;
  shown(entity: Entity, field: Field): Value | undefined;
  /** The target that a reference in a relation of an entity names; the reference itself where it names none. */
  uidOf(ref: string, field: Field, entity: Entity | undefined): string;
}

/** One round of reads, side by side; a plain edit takes just the `get`. */
export async function readPresent(edits: readonly Edit[], { config, reader }: World): Promise<CurrentValues> {
  const uids = new Set<string>();
  const keys = new Set<string>();
  const given = new Set(edits.flatMap(namesGiven));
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
  const schema = config.schemas.record;
  const loose = [...keys].filter((ref) => !identities?.has(ref) && !given.has(ref));
  const candidates = new Candidates(await findCandidates(loose, schema, reader));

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
    uidOf: (ref, field, entity) => {
      const meant =
        loose.length === 0 || given.has(ref) ? [] : candidates.meantBy(ref, field, entity?.type ?? '', schema);
      return identities?.get(ref)?.uid ?? (meant.length === 1 ? meant[0]!.uid : ref);
    },
  };
}

/** The keys and titles that an edit gives. A reference to one is left to the plan, which knows their entities. */
function namesGiven(edit: Edit): unknown[] {
  const names: readonly string[] = ['key', ...TITLE_FIELDS];
  if (edit.kind === 'create') return names.flatMap((field) => edit.values.get(field) ?? []);
  return edit.kind === 'update' ? edit.changes.flatMap(({ field, to }) => (names.includes(field) ? [to] : [])) : [];
}
