import { groupBy } from '../group-by.ts';
import { attributesOf, type Entity, membersOf, sameValue, type Value, valueOf } from '../entity.ts';
import { refsIn } from '../rules/field-input.ts';
import { type FieldWrite, valueWritten } from '../rules/field-writes.ts';
import { linkedTargets, storedTargets, targetOf, withinRange } from '../links.ts';
import { mutationsIn } from '../rules/mutations.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { fieldOf } from '../schema/lookup.ts';
import { setField, type Stage, type Staged } from './stage.ts';

/** What the writes to one inverse field of one entity come to. */
export interface Relinking {
  readonly entity: Staged;
  readonly field: Field;
  /** The members that it showed before the transaction. */
  readonly from: readonly Value[];
  readonly to: readonly Value[];
  readonly dropped: readonly string[];
}

/** A link that `source` no longer has in its `field`, and that `target` may still mirror. */
interface LostLink {
  readonly source: string;
  readonly field: string;
  readonly target: string;
}

/**
 * Carries out writes to inverse fields, on their targets. Each counts against what the field showed before the
 * transaction, so it does not undo a link that the same transaction makes from the other side.
 */
export async function writeInverses(writes: readonly FieldWrite[], stage: Stage): Promise<Relinking[]> {
  const byField = groupBy(writes, (write) => write.field);
  const perField = await Promise.all([...byField].map(([field, own]) => relinkingsOf(field, own, stage)));
  const relinkings = perField.flat();

  // Own sides first: in a field that is its own inverse, they would overwrite mirrors.
  for (const relinking of relinkings) storeOwnSide(relinking, stage.schema);
  const lost = perField.flatMap((ofField) => mirror(ofField, stage));
  await removeStaleMirrors(stage, lost);
  return relinkings;
}

async function relinkingsOf(field: Field, writes: readonly FieldWrite[], stage: Stage): Promise<Relinking[]> {
  const byEntity = groupBy(writes, (write) => write.entity);
  const existing = [...byEntity.keys()].filter((entity) => entity.before !== null).map((entity) => entity.uid);
  const incoming = existing.length === 0 ? undefined : await stage.reader.incoming(field.inverseOf!, existing);
  const replaced: string[] = [];

  const relinkings = [...byEntity].map(([entity, own]): Relinking => {
    const sources = withinRange<Entity>(field, incoming?.get(entity.uid)?.entities ?? []);
    stage.remember(sources);
    const from = entity.before === null ? [] : linkedTargets(field, entity.before, sources);
    const linked = [...from.map(targetOf), ...sources.map((source) => source.uid)];
    let to = from;
    for (const write of own) {
      if (mutationsIn(write.input, write.literal) === undefined) {
        if (entity.before !== null) replaced.push(entity.uid);
      } else {
        const fresh = freshLinks(write, to, stage);
        for (const uid of fresh) linked.push(uid);
        to = [...to, ...fresh];
      }
      to = membersOf(valueWritten(write, field.many ? to : to[0], stage));
    }
    const kept = new Set(to.map(targetOf));
    return {
      entity,
      field,
      from,
      to,
      dropped: sameValue(from, to) && !field.many ? [] : linked.filter((uid) => !kept.has(uid)),
    };
  });
  stage.relyOnUnclaimed(fieldOf(stage.schema, field.inverseOf!), replaced);
  return relinkings;
}

/** A mutation may name a member that this same transaction linked from the other side. */
function freshLinks({ entity, field, input }: FieldWrite, shown: readonly Value[], stage: Stage): string[] {
  const refs: string[] = [];
  refsIn(input, refs);
  const known = new Set(shown.map(targetOf));
  return [...new Set(refs.flatMap((ref) => stage.uidOf(ref) ?? []))].filter(
    (uid) => !known.has(uid) && pointsAt(stage, uid, field.inverseOf!, entity.uid),
  );
}

function storeOwnSide({ entity, field, from, to }: Relinking, schema: Schema): void {
  if (sameValue(from, to)) return;
  const shown = new Set(from.map(targetOf));
  const stored = new Set(storedTargets(entity, field.key));
  const isStored = (member: Value): boolean =>
    field.inverseOf === field.key ||
    attributesOf(member) !== undefined ||
    (!isOneToMany(field, schema) && (stored.has(targetOf(member)) || !shown.has(targetOf(member))));
  const members = to.filter(isStored);
  // The order of an inverse list is that of its members' creation, so storing another would change nothing.
  if (field.inverseOf !== field.key && sameMembers(members, membersOf(valueOf(entity, field.key)))) return;
  setMembers(entity, field, members);
}

function sameMembers(a: readonly Value[], b: readonly Value[]): boolean {
  const byTarget = new Map(b.map((member) => [targetOf(member), member]));
  return a.length === b.length && a.every((member) => sameValue(member, byTarget.get(targetOf(member))));
}

/** Each target is rewritten once, however many entities link to it. */
function mirror(relinkings: readonly Relinking[], stage: Stage): LostLink[] {
  if (relinkings.length === 0) return [];
  const forward = fieldOf(stage.schema, relinkings[0]!.field.inverseOf!);
  const links = relinkings.flatMap(({ entity, from, to, dropped }) => {
    const shown = new Set(from.map(targetOf));
    const added = to.map(targetOf).filter((uid) => !shown.has(uid));
    return [
      ...dropped.map((target) => ({ target, entity, linked: false })),
      ...added.map((target) => ({ target, entity, linked: true })),
    ];
  });

  const lost: LostLink[] = [];
  for (const [uid, changes] of groupBy(links, (link) => link.target)) {
    if (stage.current(uid) === undefined) continue;
    const target = stage.edit(uid);
    const members = new Map(membersOf(valueOf(target, forward.key)).map((member) => [targetOf(member), member]));
    for (const { entity, linked } of changes) {
      if (!linked) members.delete(entity.uid);
      else if (!members.has(entity.uid)) {
        if (!forward.many) {
          for (const former of members.keys()) lost.push({ source: uid, field: forward.key, target: former });
          members.clear();
        }
        members.set(entity.uid, entity.uid);
      }
      if (target.steps.length === 0) target.steps.push(...entity.steps.slice(-1));
    }
    setMembers(target, forward, [...members.values()]);
  }
  return lost;
}

/** Where a link has gone from its forward field, removes the copy that its target stored. */
export async function removeStaleMirrors(stage: Stage, alsoLost: readonly LostLink[] = []): Promise<void> {
  const mirrors = [...stage.schema.fields.values()].filter(
    (field) => field.inverseOf !== undefined && (!isOneToMany(field, stage.schema) || field.attributes !== undefined),
  );
  const changed = stage.alive().filter((entity) => entity.before !== null);
  const stale = mirrors.map((field): [Field, LostLink[]] => {
    const forward = field.inverseOf!;
    const overwritten = alsoLost.filter(
      (link) => link.field === forward && !pointsAt(stage, link.source, forward, link.target),
    );
    return [field, [...changed.flatMap((entity) => lostLinks(entity, forward)), ...overwritten]];
  });
  await stage.load(stale.flatMap(([, links]) => links.map((link) => link.target)));

  for (const [field, links] of stale) {
    for (const [uid, gone] of groupBy(links, (link) => link.target)) {
      unlink(stage, uid, field, new Set(gone.map((link) => link.source)));
    }
  }
}

function lostLinks(entity: Staged, field: string): LostLink[] {
  const before = entity.before!;
  if (valueOf(entity, field) === valueOf(before, field)) return [];
  const kept = new Set(storedTargets(entity, field));
  return storedTargets(before, field)
    .filter((target) => !kept.has(target))
    .map((target) => ({ source: entity.uid, field, target }));
}

/** Takes targets out of a relation of a loaded entity, which is staged only if it has any of them. */
export function unlink(stage: Stage, uid: string, field: Field, targets: ReadonlySet<string>): void {
  const entity = stage.current(uid);
  const members = entity === undefined ? [] : membersOf(valueOf(entity, field.key));
  const kept = members.filter((member) => !targets.has(targetOf(member)));
  if (kept.length < members.length) setMembers(stage.edit(uid), field, kept);
}

export function setMembers(entity: Staged, field: Field, members: readonly Value[]): void {
  setField(entity, field.key, field.many && members.length > 0 ? members : members[0]);
}

export function pointsAt(stage: Stage, source: string, field: string, target: string): boolean {
  const entity = stage.current(source);
  return entity !== undefined && storedTargets(entity, field).includes(target);
}

function isOneToMany(inverse: Field, schema: Schema): boolean {
  return inverse.many && !fieldOf(schema, inverse.inverseOf!).many;
}
