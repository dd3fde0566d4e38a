import { attempt, Failure } from '../../model/failure.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import { entityDeleted } from '../../repository/change/base.ts';
import { firstNamed, readNewFile } from '../../repository/change/text/new-file.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import { originalOf } from '../names/new-folders.ts';
import { folderOf, nameOf } from '../paths.ts';
import type { Saved, Text } from './text.ts';

/**
 * Another entity's page, saved as that of a folder that was just made, makes the folder's entity a copy of the other.
 * Null where the text is no such page.
 */
export async function saveCopiedPage(
  context: Context,
  path: string,
  page: FileAddress,
  { bytes, writer }: Text,
): Promise<Saved | null> {
  const { feed, names } = context;
  const { owner, place } = page;
  const made = names.of(folderOf(path)).newFolder;
  const fit = made?.created?.fits[0];
  if (!fit || owner !== made?.created?.uid || place.item.query !== undefined) return null;
  const file = attempt(() => ({ ...readNewFile(feed.tree, [{ place, choices: [] }], bytes), fit }));
  if (file instanceof Failure) return null;
  const { space, values } = file.own;
  const refs = [values.get('uid'), values.get('key'), originalOf(context, path, writer)];
  const original = await firstNamed(feed.tree, space, refs);
  if (original === undefined || original.uid === owner) return null;

  const { advance } = await commitAt(context, path, { kind: 'fill-folder', page, file, copyOf: original.uid });
  made.taken.set(nameOf(path), undefined);
  const base = await feed.repository.renderings.load(await feed.catchUp(), page);
  if (base === null) throw entityDeleted();
  return { base, advance, warnings: [], foundAt: 0, hasRestored: false };
}
