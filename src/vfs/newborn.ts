/**
 * A new file reads back with what its view adds, which a program that writes it again without looking does not repeat.
 * So what was last written to it is kept for a minute.
 */
import { ownedBy } from '../document/layout.ts';
import { isFailure } from '../model/failure.ts';
import { addressOf } from '../navigation/files/files.ts';
import { fixedIn } from '../navigation/paths/fixed.ts';
import type { Advance } from '../store/store.ts';
import type { Base, Written } from './bases.ts';
import { saveCopiedPage } from './copied-pages.ts';
import { saveEdit } from '../repository/change/save.ts';
import { filledAfter } from '../repository/change/text/implied-values.ts';
import type { Mount } from './mount.ts';
import { pathIn } from './nodes.ts';
import type { Folder } from './nodes.ts';
import type { Saved, Text } from './save.ts';

const EMPTY = Buffer.alloc(0);

/** A text that fails against what a new file served is read against what was written to it. */
export async function saveOverBase(mount: Mount, path: string, base: Base, text: Text): Promise<Saved> {
  const copied = await saveCopiedPage(mount, path, base.address, text);
  if (copied !== null) return copied;
  try {
    return await saveEdit(mount, base, text);
  } catch (error) {
    const written = mount.names.newborn.get(path)?.written;
    const isRewrite = written !== undefined && written !== base && written.address.owner === base.address.owner;
    if (!isRewrite || text.isStartCertain || !isFailure(error, 'invalid')) throw error;
    return saveEdit(mount, written, text);
  }
}

export function noteNewborn({ names }: Mount, path: string, written: Base, bytes: Buffer, advance: Advance): void {
  const { owner } = written.address;
  const created = advance.changes?.flatMap(({ before, after }) => (before === null && after ? [after.uid] : [])) ?? [];
  const newborn = names.newborn.get(path);
  if (created.includes(owner)) {
    names.newborn.set(path, { written, bytes, uids: [...new Set([owner, ...created])] });
  } else if (newborn?.written.address.owner === owner) {
    names.newborn.set(path, { written, bytes, uids: [...newborn.uids, ...created] }, { noUpdateTTL: true });
  }
}

/** The pages of an entity that `mkdir` has made, such as its `index.md`, are new files to which nothing was written. */
export function noteNewFolder(mount: Mount, folder: Folder, advance: Advance | null): void {
  const filled = filledAfter(undefined, [], advance);
  for (const { place, name, kind } of fixedIn(folder.state.found.places)) {
    const { form } = place.item;
    if (kind !== 'file' || form?.spec.kind !== 'markdown') continue;
    const address = addressOf(place, null);
    const sourceText = ownedBy(form.read(EMPTY, null).sourceText, address.owner);
    const written: Written = { kind: 'written', address, form, sourceText, bytes: EMPTY, filled };
    mount.names.newborn.set(pathIn(folder, name), { written, bytes: EMPTY, uids: [] });
  }
}
