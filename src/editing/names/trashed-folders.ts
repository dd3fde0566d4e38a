/** An entity's folder goes to the trash as by `rm -r`, and leaves loose copies of its files there. It can come back. */
import { join } from 'node:path/posix';
import { Failure } from '../../model/failure.ts';
import { pacer } from '../../model/pauses.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { lookupName } from '../../navigation/paths/lookup.ts';
import type { Context } from '../context.ts';
import type { Renaming, Shown } from '../front.ts';
import { digestOf } from '../local/digest.ts';
import { nameOf } from '../paths.ts';
import { restore } from '../saves/restores.ts';
import type { PendingRemoval } from './life.ts';

export async function trashFolder(context: Context, { source, to, by }: Renaming, uid: string): Promise<void> {
  const { feed, loose, trash, removals } = context;
  const from = source.path;
  const pending: PendingRemoval[] = [];
  const copies: [string, string][] = [];
  await context.copies.commitBelow(from, true);
  try {
    for await (const shown of namesFrom(source)) {
      const inner = shown.path.slice(from.length + 1);
      if (shown.folder !== null) loose.makeFolder(join(to.path, inner), 0o755);
      else if (shown.file === null) continue;
      const removal = { ...removals.of(shown, by), author: context.authors.of(from) };
      pending.push(removal);
      const rendering = await shown.rendering();
      if (rendering === null) continue;
      if (rendering.failure !== null) throw rendering.failure;
      const bytes = await feed.repository.renderings.bytesOf(rendering);
      loose.write(join(to.path, inner), bytes);
      copies.push([inner, digestOf(bytes)]);
      if (removal.own?.place.item.space === 'record') trash.noteFile(bytes, removal.own.uid);
    }
    const uids = pending.flatMap(({ own }) => (own?.place.item.space === 'record' ? own.uid : []));
    trash.noteFolder(to.path, { from, uids: [...new Set(uids)], copies: Object.fromEntries(copies) });

    for (const removal of pending) removals.add(removal);
    await removals.commit();
    const left = await lookupName(feed.tree, await source.places(), nameOf(from));
    if (left?.kind === 'folder' && left.member?.entity.uid === uid)
      throw new Failure('conflict', `${nameOf(from)} could not be deleted`, 'Look for an .error file beside it.');
  } catch (error) {
    loose.removeAll(to.path);
    trash.forgetFolder(to.path);
    throw error;
  }
  for (const path of loose.all(from)) loose.rename(path, join(to.path, path.slice(from.length)));
  loose.removeAll(from);
}

/** Restores the entities of a trashed folder that returns to its place with its copies unchanged. False for any other. */
export async function untrashFolder(context: Context, { source, to }: Renaming): Promise<boolean> {
  const { front, loose, trash } = context;
  const from = source.path;
  const receipt = trash.receipt(from);
  if (receipt === null || (await front.at(receipt.from)) !== null) return false;
  if (receipt.from !== to.path) {
    if (fitsIn(await to.places(), nameOf(to.path), 'folder').length === 0) return false;
    const remedy = `Move it to ${receipt.from} first.`;
    throw new Failure('not-permitted', 'a folder leaves the trash under its old name', remedy);
  }
  const copies = Object.entries(receipt.copies).filter(([inner]) => loose.stat(join(from, inner))?.isFile());
  if (copies.some(([inner, digest]) => digestOf(loose.read(join(from, inner))) !== digest)) return false;

  await restore(context, to.path, receipt.uids, []);
  const [back, copied] = [await front.at(to.path), new Set(copies.map(([inner]) => inner))];
  for await (const { path } of back ? namesFrom(back) : []) {
    const inner = path.slice(to.path.length + 1);
    if (copied.has(inner)) loose.remove(join(from, inner));
  }
  trash.forgetFolder(from);
  return true;
}

/** The folder itself comes first. */
async function* namesFrom(shown: Shown, pace = pacer()): AsyncGenerator<Shown> {
  if (shown.kind === 'new') throw new Failure('not-empty', `${shown.path} is still being written`);
  yield shown;
  await pace();
  for await (const child of shown.children()) yield* namesFrom(child, pace);
}
