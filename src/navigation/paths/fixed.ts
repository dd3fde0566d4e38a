import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { cutToBytes, fitsName } from '../../model/values/names.ts';
import { itemsBelow } from '../items/item.ts';
import { roleOf } from './place.ts';
import type { Place } from './place.ts';

/** A name that is there whatever the entities: a literal folder, a list file, the file of an item without `where`. */
export interface Fixed {
  readonly place: Place;
  readonly kind: 'file' | 'folder';
  readonly name: string;
}

export function fixedIn(places: readonly Place[]): Fixed[] {
  return places.flatMap((place): Fixed[] => {
    if (roleOf(place) !== 'fixed') return [];
    const { item, step, later } = place;
    const stem = step.texts[0] ?? '';
    const folder: Fixed = { place, kind: 'folder', name: fit(stem, '') };
    if (later.length > 0 || item.form === null) return [folder];
    const file: Fixed = { place, kind: 'file', name: fit(stem, item.extension) };
    return itemsBelow(item).length > 0 ? [file, folder] : [file];
  });
}

/** Where two items give one name, the first has it. */
export function fixedNames(places: readonly Place[]): Map<string, Fixed['kind']> {
  return new Map(
    fixedIn(places)
      .map(({ name, kind }) => [name, kind] as const)
      .reverse(),
  );
}

function fit(stem: string, extension: string): string {
  return (fitsName(stem + extension) ? stem : cutToBytes(stem, MAX_NAME_BYTES - extension.length)) + extension;
}
