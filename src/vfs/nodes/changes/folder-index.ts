import type { Change } from '../../../model/change.ts';
import { bareMember, type Entity, isUid, membersOf, type Scalar, type Value, valueOf } from '../../../model/entity.ts';
import { allOf, needsReader } from '../../../model/filter/filter.ts';
import type { Filter } from '../../../model/filter/query.ts';
import { nameForm } from '../../../model/values/names.ts';
import { ANY_CHANGE, dependenciesOfFilter, type Dependency } from '../../../navigation/files/dependencies.ts';
import type { Catalog } from '../../../navigation/items/catalog.ts';
import { targetsOf } from '../../../navigation/items/reach.ts';
import { type Place, roleOf } from '../../../navigation/paths/place.ts';
import { type Folder, hasName } from '../../node.ts';

/** A value that an entity must have to show in a folder, or a dependency whose change can alter the folder's names. */
type Anchor = string;

const FIRST_SWEEP = 1000;

/** Finds the folders that changes may concern, so that a commit costs no more for all the others that are known. */
export class FolderIndex {
  private readonly anchorsOf = new Map<Folder, readonly Anchor[]>();
  private readonly byAnchor = new Map<Anchor, Set<Folder>>();
  private readonly fields = new Set<string>();
  private sweepAt = FIRST_SWEEP;

  /** To be called whenever a folder gets its places. */
  set(folder: Folder, catalog: Catalog): void {
    this.remove(folder);
    const { places, member } = folder.state.found;
    const anchors = places.flatMap((place) => this.anchorsAt(place));
    if (member !== null) anchors.push(...dependenciesOfFolder(member.entity, catalog));
    this.anchorsOf.set(folder, anchors);
    for (const anchor of anchors) this.byAnchor.set(anchor, (this.byAnchor.get(anchor) ?? new Set()).add(folder));
    if (this.anchorsOf.size < this.sweepAt) return;
    for (const known of this.anchorsOf.keys()) if (!hasName(known)) this.remove(known);
    this.sweepAt = FIRST_SWEEP + 2 * this.anchorsOf.size;
  }

  /** Each folder with the changes that may show in it. It can name too many of either, and never misses one. */
  concerned(changes: readonly Change[], touched: ReadonlySet<Dependency>): Map<Folder, Set<Change>> {
    const found = new Map<Folder, Set<Change>>();
    const note = (anchor: Anchor, change?: Change): void => {
      for (const folder of this.byAnchor.get(anchor) ?? []) {
        if (!hasName(folder)) continue;
        const own = found.get(folder) ?? new Set();
        found.set(folder, change === undefined ? own : own.add(change));
      }
    };
    for (const dependency of touched) note(dependency);
    for (const change of changes) {
      note(ANY_CHANGE, change);
      for (const entity of [change.before, change.after].filter((one) => one !== null)) {
        for (const field of this.fields) {
          for (const member of membersOf(valueOf(entity, field))) note(anchorOf(field, bareMember(member)), change);
        }
      }
    }
    return found;
  }

  private anchorsAt(place: Place): Anchor[] {
    if (place.item.space !== 'record' || place.where === null || roleOf(place) === 'fixed') return [];
    // Any member can push another over a limit, and any key can be one that a name shows.
    const filter = place.item.limit === undefined ? allOf(place.where, place.narrowing) : allOf(place.where);
    const needs = filter.op === 'and' ? filter.of.flatMap(needOf) : [];
    const need = needs.toSorted((a, b) => a.breadth - b.breadth)[0];
    if (need === undefined || showsKeys(place)) return [ANY_CHANGE];
    this.fields.add(need.field);
    return [...need.anchors, ...dependenciesOfFilter(place.where)];
  }

  private remove(folder: Folder): void {
    for (const anchor of this.anchorsOf.get(folder) ?? []) {
      const folders = this.byAnchor.get(anchor);
      if (folders?.delete(folder) && folders.size === 0) this.byAnchor.delete(anchor);
    }
    this.anchorsOf.delete(folder);
  }
}

/** The entities whose change can alter the places inside an entity's folder. */
export function dependenciesOfFolder(owner: Entity, { reaches }: Catalog): Dependency[] {
  return [owner.uid, ...targetsOf([owner], reaches)];
}

export function showsKeys(place: Place): boolean {
  return place.step.fields.some(({ dataType }) => dataType === 'relation');
}

/** What a test asks of the entity's own stored values, where that is one of a few. */
function needOf(test: Filter): { field: string; anchors: Anchor[]; breadth: number }[] {
  if ((test.op !== 'in' && test.op !== 'named') || needsReader(test) || test.field.isNested) return [];
  const { key, dataType } = test.field;
  const values: readonly Scalar[] = test.op === 'named' ? test.names : test.values;
  if (dataType === 'relation' && !values.every((value) => isUid(String(value)))) return [];
  const breadth =
    key === 'type' ? 3 : dataType === 'option' || dataType === 'boolean' ? 2 : dataType === 'relation' ? 0 : 1;
  const anchors = values.map((value) => (test.op === 'in' ? anchorOf(key, value) : `=${key}=${value}`));
  return [{ field: key, anchors, breadth }];
}

function anchorOf(field: string, value: Value): Anchor {
  return `=${field}=${typeof value === 'object' ? '' : nameForm(value)}`;
}
