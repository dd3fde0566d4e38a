/** Where one side has moved a folder into another, and the other side that one into the first. */
import { type EntityState, sameValue, valueOf } from '../../entity.ts';
import { storedTargets } from '../../links.ts';
import type { Reader } from '../../reader.ts';
import { setField, type Stage, type Staged } from '../stage.ts';
import type { Merging } from './merge-entities.ts';

/** Takes back the loser's moves, and tells whether there were any. A circle that the draft has by itself stays. */
export async function breakCircles({ stage, clashes }: Merging, field: string, drafted: Reader): Promise<boolean> {
  const differs = (one: Staged, other: EntityState | null | undefined): boolean =>
    !!other && !sameValue(valueOf(one, field), valueOf(other, field));
  let hasBroken = false;
  for (const circle of await circlesIn(stage, field)) {
    const inDraft = await drafted.get(circle.map(({ uid }) => uid));
    if (circle.every((one) => inDraft.has(one.uid) && !differs(one, inDraft.get(one.uid)))) continue;
    const entity = circle.find((one) => differs(one, one.before));
    const cause = 'with what has been moved since, it would lie inside itself';
    const draftWins = clashes.add({ entity: entity ?? circle[0]!, field, cause });
    for (const one of circle) {
      const winner = draftWins ? inDraft.get(one.uid) : one.before;
      if (!differs(one, winner)) continue;
      setField(one, field, valueOf(winner!, field));
      hasBroken = true;
    }
  }
  return hasBroken;
}

/** Those that the stage has closed. All above what it has moved is staged, so that the commit relies on it. */
async function circlesIn(stage: Stage, field: string): Promise<Staged[][]> {
  const above = (entity: EntityState | null): string | undefined =>
    entity === null ? undefined : storedTargets(entity, field)[0];
  const isMoved = (entity: Staged): boolean => above(entity) !== above(entity.before);
  const reached = new Map<string, Staged>();
  for (let level = stage.alive().filter(isMoved); level.length > 0;) {
    for (const entity of level) reached.set(entity.uid, entity);
    const next = [...new Set(level.flatMap((entity) => above(entity) ?? []))].filter((uid) => !reached.has(uid));
    await stage.load(next);
    level = next.filter((uid) => stage.current(uid) !== undefined).map((uid) => stage.edit(uid));
  }
  const circles: Staged[][] = [];
  for (const start of reached.values()) {
    const way: Staged[] = [];
    for (let at: Staged | undefined = start; at !== undefined; at = reached.get(above(at) ?? '')) {
      way.push(at);
      reached.delete(at.uid);
    }
    const closing = way.findIndex(({ uid }) => uid === above(way.at(-1)!));
    if (closing !== -1) circles.push(way.slice(closing));
  }
  return circles.filter((circle) => circle.some(isMoved));
}
