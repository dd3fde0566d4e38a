/** Where one side has deleted what the other has come to point at. */
import { refOf } from '../../entity.ts';
import { storedTargets } from '../../links.ts';
import type { Reader } from '../../reader.ts';
import { plainName } from '../../wording.ts';
import { unlink } from '../mirrors.ts';
import { loadReferrers, relationsOf, removeReferences } from '../references.ts';
import type { Merging } from './merge-entities.ts';

/** `drafted` reads the draft. An entity that is kept or brought back has relations too, so each step goes on to those. */
export async function settleRelations(merging: Merging, drafted: Reader): Promise<void> {
  await keepTargetsOfPresent(merging);
  await keepTargetsOfDraft(merging, drafted);
  await removeReferences(merging.stage);
}

async function keepTargetsOfPresent({ stage, clashes }: Merging): Promise<void> {
  const gone = new Map(stage.deleted().map((entity) => [entity.uid, entity]));
  const relations = relationsOf(stage.schema);
  const referrers = new Set((await loadReferrers(stage)).filter((uid) => !gone.has(uid)));
  for (const uid of referrers) {
    const referrer = stage.current(uid)!;
    for (const target of relations.flatMap(({ key }) => storedTargets(referrer, key))) {
      const entity = gone.get(target);
      if (entity === undefined) continue;
      gone.delete(target);
      if (clashes.add({ entity, cause: `the draft deletes it, and ${plainName(refOf(referrer))} points at it` }))
        continue;
      entity.deleted = false;
      referrers.add(target);
    }
  }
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
      else if (
        clashes.add({
          entity,
          field: field.key,
          cause: `its target ${plainName(refOf(target))} has been deleted since`,
        })
      )
        sources.push(stage.revive(target));
      else unlink(stage, entity.uid, field, new Set([uid]));
    }
  }
}
