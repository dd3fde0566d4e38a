/** An entry that reads as exactly one entity which is in no such list, or that is only a key, brings that entity in. */
import type { OpenEntry } from '../../../document/read/open-entries.ts';
import { holdsWording } from '../../../document/read/rewording.ts';
import { type Entity, membersOf, sameValue, type Value, valueOf } from '../../../model/entity.ts';
import { addTo } from '../../../model/group-by.ts';
import { storedTargets, targetOf } from '../../../model/links.ts';
import type { World } from '../../../model/plan/plan.ts';
import { Candidates, findCandidates, takesType, TITLE_FIELDS } from '../../../model/rules/targets.ts';
import type { Field, Schema } from '../../../model/schema/schema.ts';
import { isIdentifier } from '../../../model/values/keys.ts';

type Member = OpenEntry & Required<Pick<OpenEntry, 'relation'>>;

/** `brought` has the uids of those that other entries of the text stand for. Each is brought in once. */
export async function entitiesMeant(
  entries: readonly OpenEntry[],
  brought: ReadonlySet<string>,
  world: World,
): Promise<Map<OpenEntry, Entity>> {
  const members = entries.filter((entry): entry is Member => entry.relation !== undefined);
  const [named, described] = await Promise.all([entitiesNamed(members, world), entitiesDescribed(members, world)]);
  const holders = await holdersOf(described, world);
  const taken = new Set(brought);
  const answers = new Map<OpenEntry, Entity>();
  for (const member of members) {
    const { field, holder } = member.relation;
    // One that is brought in comes with its own entries.
    const isFree = ({ uid }: Entity): boolean => {
      const lists = holders.get(`${field.key} ${uid}`) ?? [];
      return uid !== holder.uid && (lists.length === 0 || (brought.has(holder.uid) && lists.includes(holder.uid)));
    };
    const [byKey, free] = [named.get(member), described.get(member)?.filter(isFree) ?? []];
    const entity = byKey ?? (free.length === 1 ? free[0] : undefined);
    if (entity === undefined || (byKey === undefined && taken.has(entity.uid))) continue;
    taken.add(entity.uid);
    answers.set(member, entity);
  }
  return answers;
}

function mayJoin({ relation: { field, holder } }: Member, { type }: Entity, schema: Schema): boolean {
  return takesType(field, schema.types.get(holder.type)?.fields.get(field.key) ?? {}, type);
}

/** A plain word in another letter case is a title: `- Share` does not mean the task that has the key `share`. */
async function entitiesNamed(members: readonly Member[], { config, reader }: World): Promise<Map<Member, Entity>> {
  const schema = config.schemas.record;
  const words = members.flatMap((member) => {
    const [field = '', word] = [...member.values][0] ?? [];
    const isAlone = member.values.size === 1 && holdsWording(schema.fields.get(field));
    return isAlone && typeof word === 'string' && isIdentifier(word) ? [{ member, word }] : [];
  });
  const byKey = groupedBy(await reader.keyedLike(words.map(({ word }) => word)), ({ key }) => [key!.toLowerCase()]);
  const named = new Map<Member, Entity>();
  for (const { member, word } of words) {
    const alike = byKey.get(word.toLowerCase())?.filter((entity) => mayJoin(member, entity, schema)) ?? [];
    const entity = alike.find(({ key }) => key === word) ?? (alike.length === 1 && /\d/.test(word) && alike[0]);
    if (entity) named.set(member, entity);
  }
  return named;
}

/** For each entry, the entities that hold all its values. The index finds them by its title, or another text. */
async function entitiesDescribed(members: readonly Member[], world: World): Promise<Map<Member, Entity[]>> {
  const schema = world.config.schemas.record;
  const leadOf = ({ values }: Member): string[] =>
    [...TITLE_FIELDS, ...values.keys()]
      .filter((key) => typeof values.get(key) === 'string' && holdsWording(schema.fields.get(key)))
      .slice(0, 1);
  const described = new Map<Member, Entity[]>();
  for (const [key, group] of groupedBy(members, leadOf)) {
    const values = [...new Set(group.map((member) => String(member.values.get(key))))];
    const found = await world.reader.find({ filter: { op: 'in', field: schema.fields.get(key)!, values } });
    const byLead = groupedBy(found, (entity) => [String(valueOf(entity, key))]);
    const similar = group.filter((member) => byLead.has(String(member.values.get(key))));
    const uidOf = await targetsTyped(similar, world);
    for (const member of similar) {
      const readsAs = (entity: Entity): boolean =>
        mayJoin(member, entity, schema) &&
        [...member.values].every(([field, typed]) => holds(entity, schema.fields.get(field)!, typed, uidOf));
      described.set(member, byLead.get(String(member.values.get(key)))!.filter(readsAs));
    }
  }
  return described;
}

type TargetsMeant = (ref: string, field: Field, type: string) => readonly string[];

async function targetsTyped(members: readonly Member[], { config, reader }: World): Promise<TargetsMeant> {
  const schema = config.schemas.record;
  const typed = members.flatMap(({ values }) => [...values]);
  const links = typed.filter(([field]) => schema.fields.get(field)?.dataType === 'relation');
  const refs = links.flatMap(([, value]) => membersOf(value).map(targetOf));
  const candidates = new Candidates(await findCandidates(refs, schema, reader));
  return (ref, field, type) => [ref, ...candidates.meantBy(ref, field, type, schema).map(({ uid }) => uid)];
}

/** What points at an entity is no part of it. */
function holds(entity: Entity, field: Field, typed: Value, targetsMeant: TargetsMeant): boolean {
  if (field.inverseOf !== undefined) return true;
  const held = valueOf(entity, field.key);
  if (field.dataType !== 'relation')
    return sameValue(typed, held) || (typeof held === 'string' && typed === held.trim());
  const [refs, uids] = [membersOf(typed).map(targetOf), storedTargets(entity, field.key)];
  return (
    refs.length === uids.length && refs.every((ref, at) => targetsMeant(ref, field, entity.type).includes(uids[at]!))
  );
}

/** Whose lists each entity is in, by `field uid`. */
async function holdersOf(
  described: ReadonlyMap<Member, readonly Entity[]>,
  { reader }: World,
): Promise<Map<string, string[]>> {
  const holders = new Map<string, string[]>();
  for (const group of groupedBy([...described.keys()], ({ relation }) => [relation.field.key]).values()) {
    const { key, inverseOf } = group[0]!.relation.field;
    const entities = new Map(group.flatMap((member) => described.get(member)!).map((entity) => [entity.uid, entity]));
    const incoming = await reader.incoming(key, [...entities.keys()]);
    for (const [uid, entity] of entities) {
      const pointing = incoming.get(uid)?.entities.map((source) => source.uid) ?? [];
      holders.set(`${key} ${uid}`, [...pointing, ...(inverseOf === undefined ? [] : storedTargets(entity, inverseOf))]);
    }
  }
  return holders;
}

function groupedBy<T>(all: readonly T[], namesOf: (one: T) => readonly string[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const one of all) for (const name of namesOf(one)) addTo(groups, name, one);
  return groups;
}
