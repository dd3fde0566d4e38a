/** Tells the items of an imported folder by their shape, so that those of an earlier import count too. */
import { fitsIn } from '../paths/fit.ts';
import type { Place } from '../paths/place.ts';
import type { Item } from './item.ts';

/** The item of the imported folder itself. */
export function isImportedTop({ parent, where, children }: Item): boolean {
  const isOneFolder = parent === null && typeof where?.['uid'] === 'string';
  return isOneFolder && children.some((child) => child.repeats && isNamedFreely(child));
}

/** The item of its notes or of its sub-folders. Other items may have been added beside these two. */
export function isImported(item: Item): boolean {
  return item.parent !== null && isImportedTop(item.parent) && isNamedFreely(item);
}

/** Whether a text under this name, in a folder of these places, is a note of an imported folder. */
export function isNoteName(places: readonly Place[], name: string): boolean {
  return fitsIn(places, name, 'file').some(({ place }) => isImported(place.item));
}

function isNamedFreely({ segments, where, query }: Item): boolean {
  const [part, ...others] = segments.flat();
  const isVerbatim = typeof part === 'object' && others.length === 0 && part.field.format === 'filename';
  return isVerbatim && query === undefined && Object.values(where ?? {}).includes('{parent.uid}');
}
