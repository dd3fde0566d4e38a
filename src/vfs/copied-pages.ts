import { basename, dirname } from 'node:path';
import { ownedBy } from '../document/layout.ts';
import type { Operation } from '../model/change.ts';
import { attempt, Failure } from '../model/failure.ts';
import { mergeEdits } from '../model/merge/merge.ts';
import { planTransaction } from '../model/plan/plan.ts';
import { currentItem } from '../navigation/files/files.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import { worldOf } from '../repository/repository.ts';
import { deleted } from './choose-base.ts';
import { asCopy } from './copies.ts';
import { firstNamed, readNewFile } from './create.ts';
import type { Mount } from './mount.ts';
import { originalOf } from './new-folders.ts';
import type { Saved, Text } from './save.ts';

/**
 * Another entity's page, saved as that of a folder that was just made, makes the folder's entity a copy of the other.
 * Null where the text is no such page.
 */
export async function saveCopiedPage(
  mount: Mount,
  path: string,
  address: FileAddress,
  { bytes, writer }: Text,
): Promise<Saved | null> {
  const made = mount.names.newFolders.get(dirname(path));
  const [name, fit] = [basename(path), made?.created?.fits[0]];
  if (!fit || address.owner !== made?.created?.uid || address.place.item.query !== undefined) return null;
  const { owner, place } = address;
  const { tree: present } = mount.feed;
  const page = attempt(() => ({ ...readNewFile(present, [{ place, choices: [] }], bytes), fit }));
  if (page instanceof Failure) return null;
  const { space, values } = page.own;
  const original = await firstNamed(present, space, [
    values.get('uid'),
    values.get('key'),
    originalOf(mount, path, writer),
  ]);
  if (original === undefined || original.uid === owner) return null;

  const advance = await mount.repository.commit(mount.feed, async (tree) => {
    const { own, reading } = await asCopy(tree, page, original);
    const hasKey = Boolean((await tree.readers[space].get([owner])).get(owner)?.key);
    const kept = [...own.values].filter(([field]) => field !== 'type' && !(hasKey && field === 'key'));
    const edit = { ...own, type: original.type, values: new Map(kept) };
    const operations = (await mergeEdits([edit], worldOf(tree))).map((one): Operation =>
      one.kind === 'create' ? { ...one, kind: 'update', ref: owner } : one,
    );
    const form = currentItem(tree, place)?.form?.fingerprint;
    const texts =
      form && reading && !reading.plain ? [{ form, owner, sourceText: ownedBy(reading.sourceText, owner) }] : [];
    return { plan: await planTransaction(operations, worldOf(tree)), texts };
  });
  made.taken.set(name, undefined);
  const base = await mount.renderings.load(await mount.feed.catchUp(), address);
  if (base === null) throw deleted();
  return { base, advance, warnings: [] };
}
