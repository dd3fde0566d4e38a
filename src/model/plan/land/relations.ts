/** Where one side has deleted what the other has come to point at. */
import type { Change } from '../../change.ts';
import { type EntityState, membersOf, refOf, valueOf } from '../../entity.ts';
import { storedTargets, targetOf } from '../../links.ts';
import { mergeValue } from '../../merge/values.ts';
import type { Reader } from '../../reader.ts';
import type { Field } from '../../schema/schema.ts';
import { plainName } from '../../wording.ts';
import { unlink } from '../mirrors.ts';
import { loadReferrers, relationsOf, removeReferences } from '../references.ts';
import { setField, type Stage, type Staged } from '../stage.ts';
import type { Merging } from './merge-entities.ts';

/** `drafted` reads the draft. An entity that is kept or brought back has relations too, so each step goes on to those. */
export async function settleRelations(merging: Merging, drafted: Reader): Promise<void> {
  await keepTargetsOfPresent(merging);
  await keepTargetsOfDraft(merging, drafted);
  const { stage } = merging;
  removeReferences(stage, new Set([...(await loadReferrers(stage)), ...stage.alive().map(({ uid }) => uid)]));
}

/** A deletion takes the links to its entity along. Where it is overruled, they come back as the other side has them. */
export async function restoreLinks(stage: Stage, changes: readonly Change[], drafted: Reader): Promise<void> {
  const kept = changes.flatMap(({ before, after }) => (before && !after && stage.living(before.uid) ? before.uid : []));
  const made = new Set(changes.flatMap(({ before, after }) => (after && !before ? after.uid : [])));
  const revived = stage.alive().flatMap(({ before, uid }) => (before === null && !made.has(uid) ? uid : []));
  await linkAsIn(stage.reader, stage, new Set(kept));
  await linkAsIn(drafted, stage, new Set(revived));
}

async function linkAsIn(side: Reader, stage: Stage, targets: ReadonlySet<string>): Promise<void> {
  for (const field of targets.size === 0 ? [] : relationsOf(stage.schema)) {
    const incoming = [...(await side.incoming(field.key, [...targets])).values()];
    const sources = new Map(incoming.flatMap(({ entities }) => entities.map((one) => [one.uid, one] as const)));
    await stage.load(sources.keys());
    for (const [uid, source] of sources) {
      const now = stage.current(uid);
      if (now === undefined) continue;
      const had = valueOf(source, field.key);
      const others = membersOf(had).filter((member) => !targets.has(targetOf(member)));
      const without = field.many && others.length > 0 ? others : undefined;
      const { value, clashed } = mergeValue(field, without, had, valueOf(now, field.key));
      // A single relation that has been given another target keeps that.
      if (field.many || !clashed) setField(stage.edit(uid), field.key, value);
    }
  }
}

async function keepTargetsOfPresent({ stage, clashes }: Merging): Promise<void> {
  const gone = new Map(stage.deleted().map((entity) => [entity.uid, entity]));
  const relations = relationsOf(stage.schema);
  const referrers = new Set((await loadReferrers(stage)).filter((uid) => !gone.has(uid)));
  const needed = new Set([...referrers].flatMap((uid) => targetsNeeded(stage.current(uid)!, relations, gone)));
  for (const uid of referrers) {
    const referrer = stage.current(uid)!;
    for (const target of relations.flatMap(({ key }) => storedTargets(referrer, key))) {
      const entity = gone.get(target);
      if (entity === undefined) continue;
      gone.delete(target);
      const cause = `the draft deletes it, and ${plainName(refOf(referrer))} points at it`;
      if (clashes.add({ entity, cause, ...(needed.has(target) && { breaksRule: true }) })) continue;
      entity.deleted = false;
      referrers.add(target);
    }
  }
}

/** Those that cannot go and leave the record be. No preference deletes a record that the draft has never seen. */
function targetsNeeded(holder: EntityState, relations: readonly Field[], gone: ReadonlyMap<string, Staged>): string[] {
  return relations.flatMap(({ key, onDelete }) => {
    const targets = storedTargets(holder, key);
    return onDelete === 'restrict' || (onDelete === 'cascade' && targets.every((uid) => gone.has(uid))) ? targets : [];
  });
}

async function keepTargetsOfDraft({ stage, clashes }: Merging, drafted: Reader): Promise<void> {
  const relations = relationsOf(stage.schema);
  for (let sources = stage.alive(); sources.length > 0;) {
    const links = sources.flatMap((entity) =>
      relations.flatMap((field) => {
        const had = new Set(entity.before ? storedTargets(entity.before, field.key) : []);
        return storedTargets(entity, field.key).flatMap((uid) => (had.has(uid) ? [] : { entity, field, uid }));
      }),
    );
    await stage.load(
      [],
      links.map(({ uid }) => uid),
    );
    // An import may have kept a relation that leads nowhere, in the draft as anywhere.
    const targets = await drafted.get(links.flatMap(({ uid }) => (stage.living(uid) ? [] : uid)));
    await stage.load(
      [],
      [...targets.values()].flatMap(({ key }) => key ?? []),
    );
    sources = [];
    for (const { entity, field, uid } of links) {
      const target = targets.get(uid);
      if (stage.living(uid)) stage.relyOnAlive(uid);
      else if (target === undefined) continue;
      else if (entity.deleted) continue;
      else if (
        clashes.add({
          entity,
          field: field.key,
          cause: `its target ${plainName(refOf(target))} has been deleted since`,
        })
      )
        sources.push(stage.revive(target));
      else if (loseTarget(stage, entity, field, uid) === 'left out') sources = stage.alive();
    }
  }
}

/** Only `onDelete: clear` leaves a relation empty. Otherwise the record is as the present has it, or has it not. */
function loseTarget(stage: Stage, entity: Staged, field: Field, uid: string): 'kept' | 'left out' {
  unlink(stage, entity.uid, field, new Set([uid]));
  if ((field.onDelete ?? 'clear') === 'clear' || storedTargets(entity, field.key).length > 0) return 'kept';
  if (entity.before === null) entity.deleted = true;
  else setField(entity, field.key, valueOf(entity.before, field.key));
  return entity.deleted ? 'left out' : 'kept';
}
