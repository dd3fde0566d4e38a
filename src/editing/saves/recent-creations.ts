/**
 * A new file reads back with what its view adds, which a program that writes it again without looking does not repeat.
 * So what was last written to it is kept for a minute.
 */
import { ownedBy } from '../../document/layout.ts';
import { isFailure } from '../../model/failure.ts';
import { addressOf } from '../../navigation/files/files.ts';
import { fixedIn } from '../../navigation/paths/fixed.ts';
import type { FoundFolder } from '../../navigation/paths/lookup.ts';
import type { Base, Written } from '../../repository/change/base.ts';
import { impliedAfter } from '../../repository/change/text/implied-values.ts';
import type { Advance } from '../../store/store.ts';
import type { Context } from '../context.ts';
import { commitText } from './commit-text.ts';
import { saveCopiedPage } from './copied-pages.ts';
import type { Saved, Text } from './text.ts';

const EMPTY = Buffer.alloc(0);

/** A text that fails against what a new file served is read against what was written to it. */
export async function saveOverBase(context: Context, path: string, base: Base, text: Text): Promise<Saved> {
  const copied = await saveCopiedPage(context, path, base.address, text);
  if (copied !== null) return copied;
  try {
    return await commitText(context.feed, base, text);
  } catch (error) {
    const written = context.names.recent.get(path)?.written;
    const isRewrite = written !== undefined && written !== base && written.address.owner === base.address.owner;
    if (!isRewrite || text.isStartCertain || !isFailure(error, 'invalid')) throw error;
    return commitText(context.feed, written, text);
  }
}

export function noteCreated({ names }: Context, path: string, written: Base, bytes: Buffer, advance: Advance): void {
  const { owner } = written.address;
  const created = advance.changes?.flatMap(({ before, after }) => (before === null && after ? [after.uid] : [])) ?? [];
  const recent = names.recent.get(path);
  if (created.includes(owner)) {
    names.recent.set(path, { written, bytes, uids: [...new Set([owner, ...created])] });
  } else if (recent?.written.address.owner === owner) {
    names.recent.set(path, { written, bytes, uids: [...recent.uids, ...created] }, { noUpdateTTL: true });
  }
}

/** The pages of an entity that `mkdir` has made, such as its `index.md`, are new files to which nothing was written. */
export function noteNewPages({ names }: Context, path: string, folder: FoundFolder, advance: Advance | null): void {
  const implied = impliedAfter(undefined, [], advance?.changes ?? []);
  for (const { place, name, kind } of fixedIn(folder.places)) {
    const { form } = place.item;
    if (kind !== 'file' || form?.spec.kind !== 'markdown') continue;
    const address = addressOf(place, null);
    const sourceText = ownedBy(form.read(EMPTY, null).sourceText, address.owner);
    const written: Written = { kind: 'written', address, form, sourceText, bytes: EMPTY, implied };
    names.recent.set(`${path}/${name}`, { written, bytes: EMPTY, uids: [] });
  }
}
