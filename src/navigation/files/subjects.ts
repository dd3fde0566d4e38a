import type { Link, LinkNeed, Needs, Subject, TotalNeed } from '../../document/form.ts';
import { attributesOf, membersOf, valueOf } from '../../model/entity.ts';
import type { Entity, Identity, Scalar, Value } from '../../model/entity.ts';
import { allOf, matches, needsReader, resolveFilter } from '../../model/filter/filter.ts';
import { linkedTargets, targetOf } from '../../model/links.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Incoming, Reader } from '../../model/reader.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { onKeyOf, onLinksTo, dependenciesOfFilter } from './dependencies.ts';
import type { Dependency } from './dependencies.ts';
import { loadTotal } from './totals.ts';

/** A subject, with what was read to load it. */
export interface Loaded extends Subject {
  readonly links: Map<string, readonly Link[]>;
  /** Without the entity's own. Only the subject of a file has those of the subjects that it embeds. */
  readonly dependencies: Dependency[];
  time: number;
  totals?: Map<string, Scalar | undefined>;
}

export interface SubjectReader {
  readonly reader: Reader;
  readonly schema: Schema;
  /** The embedded subjects so far, by uid. Views may reach one entity along a great many ways. */
  readonly embedded?: Map<Needs, Map<string, Promise<Loaded>>>;
}

const NO_NEEDS: Needs = { links: new Map(), storedLinks: false };

/** Loads what a form needs for a whole page of entities, in a number of queries that the form alone decides. */
export async function loadSubjects(
  source: SubjectReader,
  entities: readonly Entity[],
  needs: Needs,
): Promise<Loaded[]> {
  const subjects = entities.map((entity): Loaded => ({
    entity,
    links: new Map(),
    dependencies: [],
    time: entity.time,
  }));
  if (needs.totals !== undefined && entities.length > 0)
    await Promise.all(needs.totals.map((need) => addTotal(source, subjects, need)));
  await loadLinks(source, subjects, needs);
  return subjects;
}

async function addTotal(
  { reader, schema }: SubjectReader,
  subjects: readonly Loaded[],
  need: TotalNeed,
): Promise<void> {
  const totals = await loadTotal(
    reader,
    schema,
    need,
    subjects.map(({ entity }) => entity),
  );
  for (const [at, { value, time, dependencies }] of totals.entries()) {
    const subject = subjects[at]!;
    (subject.totals ??= new Map()).set(need.name, value);
    subject.time = Math.max(subject.time, time);
    for (const dependency of dependencies) subject.dependencies.push(dependency);
  }
}

/** Adds the links that the subjects do not have yet. */
export async function loadLinks(source: SubjectReader, subjects: readonly Loaded[], needs: Needs): Promise<void> {
  if (subjects.length === 0) return;
  const all = [...needs.links.values(), ...(needs.storedLinks ? otherStoredLinks(source.schema, subjects, needs) : [])];
  const missing = all.filter(({ field }) => subjects.some(({ links }) => !links.has(field.key)));
  const isKeysOnly = (need: LinkNeed): boolean =>
    !need.nested && !need.filter && (need.field.inverseOf ?? need.field.namedBy) === undefined;
  const shared = { embedded: new Map(), ...source };
  await Promise.all([
    loadKeys(source.reader, subjects, missing.filter(isKeysOnly)),
    ...missing.filter((need) => !isKeysOnly(need)).map((need) => loadTargets(shared, subjects, need)),
  ]);
  if (source.embedded === undefined && missing.some(({ nested }) => nested)) subjects.forEach(gatherDependencies);
}

function gatherDependencies(top: Loaded): void {
  const [reached, dependencies] = [new Set([top]), new Set<Dependency>()];
  for (const subject of reached) {
    for (const dependency of subject.dependencies) dependencies.add(dependency);
    for (const links of subject.links.values())
      for (const link of links) if (link.subject) reached.add(link.subject as Loaded);
  }
  top.dependencies.length = 0;
  for (const dependency of dependencies) top.dependencies.push(dependency);
}

function loadEmbedded(source: Required<SubjectReader>, entities: readonly Entity[], needs: Needs): Promise<Loaded[]> {
  const known = source.embedded.get(needs) ?? source.embedded.set(needs, new Map()).get(needs)!;
  const missing = entities.filter(({ uid }) => !known.has(uid));
  const loading = loadSubjects(source, missing, needs);
  for (const [at, { uid }] of missing.entries())
    known.set(
      uid,
      loading.then((all) => all[at]!),
    );
  return Promise.all(entities.map(({ uid }) => known.get(uid)!));
}

function otherStoredLinks(schema: Schema, subjects: readonly Loaded[], needs: Needs): LinkNeed[] {
  const stored = new Set<string>();
  for (const { entity } of subjects) for (const key of Object.keys(entity.fields)) stored.add(key);
  return [...stored].flatMap((key) => {
    const field = schema.fields.get(key);
    return field?.dataType === 'relation' && !needs.links.has(key) ? [{ field }] : [];
  });
}

async function loadKeys(reader: Reader, subjects: readonly Loaded[], needs: readonly LinkNeed[]): Promise<void> {
  const uids = new Set<string>();
  for (const { field } of needs) {
    for (const { entity } of subjects)
      for (const member of membersOf(valueOf(entity, field.key))) uids.add(targetOf(member));
  }
  const targets = await reader.identify([...uids]);
  for (const { field } of needs) {
    for (const subject of subjects) {
      const links = membersOf(valueOf(subject.entity, field.key)).map((member) => {
        const target = targets.get(targetOf(member));
        subject.dependencies.push(onKeyOf(targetOf(member)));
        subject.time = Math.max(subject.time, target?.keyTime ?? 0);
        return linkTo(member, target);
      });
      subject.links.set(field.key, links);
    }
  }
}

async function loadTargets(
  source: Required<SubjectReader>,
  subjects: readonly Loaded[],
  need: LinkNeed,
): Promise<void> {
  const { field, nested, filter } = need;
  const owners = subjects.map(({ entity }) => entity.uid);
  const incoming: ReadonlyMap<string, Incoming> =
    field.inverseOf === undefined ? new Map() : await source.reader.incoming(field.inverseOf, owners);
  const members = subjects.map(({ entity }) => linkedTargets(field, entity, incoming.get(entity.uid)?.entities ?? []));

  const targets = new Map([...incoming.values()].flatMap(({ entities }) => entities.map((one) => [one.uid, one])));
  const unread = new Set(members.flatMap((list) => list.map(targetOf)).filter((uid) => !targets.has(uid)));
  for (const [uid, target] of await source.reader.get([...unread])) targets.set(uid, target);
  const kept = filter === undefined ? [...targets.values()] : await passing(source, filter, [...targets.values()]);
  const loaded = await loadEmbedded(source, kept, nested ?? NO_NEEDS);
  const shown = new Map(loaded.map((subject) => [subject.entity.uid, subject]));

  for (const [at, subject] of subjects.entries()) {
    const dependencies = new Set(filter === undefined ? [] : dependenciesOfFilter(filter));
    if (field.inverseOf !== undefined) dependencies.add(onLinksTo(field.inverseOf, subject.entity.uid));
    for (const dependency of incoming.get(subject.entity.uid)?.dependencies ?? []) dependencies.add(dependency);
    subject.time = Math.max(subject.time, incoming.get(subject.entity.uid)?.lastLeft ?? 0);
    const links: Link[] = [];
    for (const member of members[at] ?? []) {
      const uid = targetOf(member);
      const target = shown.get(uid);
      // A target that the filter leaves out was still drawn on: a change to it can bring it in.
      dependencies.add(uid);
      subject.time = Math.max(subject.time, target?.time ?? targets.get(uid)?.time ?? 0);
      if (target === undefined) continue;
      links.push(
        nested === undefined
          ? linkTo(member, namedFor(field, target.entity))
          : { ...linkTo(member, target.entity), subject: target },
      );
    }
    for (const dependency of dependencies) subject.dependencies.push(dependency);
    subject.links.set(field.key, links);
  }
}

async function passing(
  { reader, schema }: SubjectReader,
  filter: Filter,
  entities: readonly Entity[],
): Promise<Entity[]> {
  if (entities.length === 0) return [];
  const resolved = await resolveFilter(filter, reader);
  if (!needsReader(resolved)) return entities.filter((entity) => matches(resolved, entity));
  const among: Filter = { op: 'in', field: fieldOf(schema, 'uid'), values: entities.map(({ uid }) => uid) };
  return reader.find({ filter: allOf(among, resolved) });
}

/** Where a relation says so, a target's value of some field stands in files in the place of its key. */
function namedFor({ namedBy }: Field, target: Entity): Identity {
  const name = namedBy === undefined ? undefined : valueOf(target, namedBy);
  return name === undefined || name === '' ? target : { ...target, key: String(name) };
}

function linkTo(member: Value, target: Identity | undefined): Link {
  const link = { uid: targetOf(member), key: target?.key ?? null };
  const attributes = attributesOf(member);
  return attributes === undefined ? link : { ...link, attributes };
}
