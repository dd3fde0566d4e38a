/** How a rename in an imported folder differs from that of other entities. */
import { Failure } from '../../model/failure.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import { isImported } from '../../navigation/items/imported.ts';
import type { Item } from '../../navigation/items/item.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import type { Intent, OwnName } from '../../repository/change/intent.ts';
import { ownFile, ownFolder } from '../../repository/change/remove.ts';
import type { Renaming, Target } from '../front.ts';
import { nameOf } from '../paths.ts';

/** A type never changes, so `mv` is told to copy what would need another one at its new name. */
export async function mustKeepType(item: Item, kind: 'file' | 'folder', to: Target): Promise<void> {
  if (!isImported(item)) return;
  const items = fitsIn(await to.places(), nameOf(to.path), kind).map(({ place }) => place.item);
  const isAlike = (other: Item): boolean =>
    kind === 'file'
      ? (other.form?.spec.type ?? item.form?.spec.type) === item.form?.spec.type
      : isImported(other) && other.where?.['type'] === item.where?.['type'];
  // A note that fits no item there becomes a plain file.
  if (items.some(isAlike) || (kind === 'file' && items.length === 0)) return;
  throw new Failure('cross-device', 'it has to be copied there', 'Copy it, and remove the original.');
}

export function isNoteFile(address: FileAddress | null | undefined): boolean {
  return address !== null && address !== undefined && isImported(address.place.item);
}

/** Deletes the note or the empty folder that has the new name, in the transaction of the move. */
export function intentsToReplace({ holder }: Renaming, moved: OwnName): Intent[] {
  if (holder === null || !isImported(moved.place.item)) return [];
  const { file, folder, path } = holder;
  const name = nameOf(path);
  const own = folder ? ownFolder(name, folder) : file?.isOldName === false ? ownFile(name, file.address) : null;
  if (own === null || own.uid === moved.uid || !isImported(own.place.item)) return [];
  return [{ kind: 'remove', names: [{ ...own, seen: Infinity }] }];
}
