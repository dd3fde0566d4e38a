import { bareMember, isUid, membersOf, sameValue, attributesOf } from '../../model/entity.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { type Cell, cellOf, type Entry, placeTitled } from '../sheet.ts';
import { folded } from '../../model/values/unicode.ts';

/** An entity as it is now, and its entry in the saved text if it has one. */
export interface Placement {
  readonly fresh: Entry;
  readonly saved?: Entry;
}

/** The entries of a patched cell. In the `saved` order, new ones follow the entry that they follow now. */
export function arrange(saved: readonly Entry[], fresh: readonly Entry[], order: 'saved' | 'fresh'): Placement[] {
  const byUid = new Map(saved.map((entry) => [entry.uid, entry]));
  const present = new Set(fresh.map((entry) => entry.uid));
  // An entry that was typed with a key may have turned out to be an entity that was already there.
  const unmatched = saved.filter((entry) => !present.has(entry.uid));
  const byKey = new Map(unmatched.map((entry) => [cellOf(entry, 'key')?.value, entry]));
  byKey.delete(undefined);
  const placements = fresh.map((entry) => ({
    fresh: entry,
    saved: byUid.get(entry.uid) ?? byKey.get(cellOf(entry, 'key')?.value),
  }));
  if (order === 'fresh') return placements;
  const places = new Map(saved.map((entry, at) => [entry, at]));
  const lastKept = placements.findLastIndex((placement) => placement.saved !== undefined);
  let place = -1;
  return placements
    .map((placement, at) => {
      if (placement.saved !== undefined) place = places.get(placement.saved)!;
      return { placement, place: at > lastKept ? saved.length : place };
    })
    .toSorted((a, b) => a.place - b.place)
    .map(({ placement }) => placement);
}

/** Whether a saved cell says what a fresh one does. A missing cell says that the field is absent. */
export function saysTheSame(saved: Cell | undefined, fresh: Cell | undefined): boolean {
  if (saved?.entries !== undefined || fresh?.entries !== undefined) {
    const before = saved?.entries ?? [];
    const placements = arrange(before, fresh?.entries ?? [], saved?.arranged ? 'saved' : 'fresh');
    const stays = (one: Placement, at: number): boolean =>
      one.saved === before[at] && entrySaysTheSame(before[at]!, one.fresh);
    return placements.length === before.length && placements.every(stays);
  }
  if (saved?.refs === undefined || fresh?.refs === undefined) return sameInOrder(saved?.value, fresh?.value);
  const [before, now] = [membersOf(saved.value), membersOf(fresh.value)];
  const { refs } = fresh;
  const places = new Map(saved.arranged ? refs.map((ref, at) => [folded(ref), at]) : []);
  return (
    before.length === now.length &&
    saved.refs.every((ref, at) => {
      const titled = placeTitled(fresh, ref);
      const place = places.get(folded(ref)) ?? (saved.arranged && titled >= 0 ? titled : at);
      const target = String(bareMember(before[at]!));
      const names = isUid(target)
        ? ref === refs[place] ||
          ref === bareMember(now[place]!) ||
          (titled === place && target === bareMember(now[place]!))
        : folded(ref) === folded(refs[place]!) || titled === place;
      return names && sameValue(attributesOf(before[at]!), attributesOf(now[place]!));
    })
  );
}

export function entrySaysTheSame(saved: Entry, fresh: Entry): boolean {
  return [...saved.cells, ...fresh.cells].every(({ field }) => saysTheSame(cellOf(saved, field), cellOf(fresh, field)));
}
