/** A placeholder that goes through a single relation, as `{assignee.name}` does. */
import type { Change } from '../../model/change.ts';
import { bareMember, type Entity, membersOf, sameValue, type Value, valueOf } from '../../model/entity.ts';
import { allOf } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Reader } from '../../model/reader.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { Field } from '../../model/schema/schema.ts';

/** The relation, and the field of its target that stands for it in place of the key. */
export type Reach = Field & { readonly shownBy: Field };

export function isReach(field: Field): field is Reach {
  return 'shownBy' in field;
}

/** As a placeholder spells it. No field has a key with a dot. */
export function nameOfField(field: Field): string {
  return isReach(field) ? `${field.key}.${field.shownBy.key}` : field.key;
}

export function targetsOf(entities: readonly Entity[], reaches: readonly Reach[]): string[] {
  const members = reaches.flatMap(({ key }) => entities.flatMap((entity) => membersOf(valueOf(entity, key))));
  return [...new Set(members.map((member) => String(bareMember(member))))];
}

/** The entity with each value that is reached from it as a field, under the dotted name. */
export async function withReached(reader: Reader, entity: Entity, reaches: readonly Reach[]): Promise<Entity> {
  if (reaches.length === 0 || entity.space !== 'record') return entity;
  const targets = await reader.get(targetsOf([entity], reaches));
  const fields: Record<string, Value> = { ...entity.fields };
  let { time } = entity;
  for (const reach of reaches) {
    const target = targets.get(targetsOf([entity], [reach])[0] ?? '');
    const value = target && valueOf(target, reach.shownBy.key);
    if (value !== undefined) fields[nameOfField(reach)] = value;
    time = Math.max(time, target?.time ?? 0);
  }
  return { ...entity, fields, time };
}

/** The uids of the possible targets for which a path shows one of these names. */
export async function targetsNamed(reader: Reader, { shownBy, range }: Reach, names: string[]): Promise<string[]> {
  const ofRange: Filter[] = range?.length ? [{ op: 'in', field: TYPE_FIELD, values: range }] : [];
  const found = await reader.find({ filter: allOf({ op: 'named', field: shownBy, names }, ...ofRange), fields: [] });
  return found.map(({ uid }) => uid);
}

/** Whether a change can alter what one of these fields shows, or which targets have a name. */
export function altersReached(fields: readonly Field[], { before, after }: Change): boolean {
  return fields.filter(isReach).some(({ shownBy, range }) => {
    const [was, is] = [before, after].map((state) => (state === null ? undefined : valueOf(state, shownBy.key)));
    return (!range?.length || range.includes((before ?? after)?.type ?? '')) && !sameValue(was, is);
  });
}
