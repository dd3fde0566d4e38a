import { EVERYTHING } from '../../model/filter/query.ts';
import { UID_FIELD } from '../../model/schema/built-in.ts';
import { addressOf, type FileData, loadEntityFiles, loadFile } from '../files/files.ts';
import type { FileItem } from '../items/item.ts';
import { type Spot, spotsOwnedBy } from '../paths/spots.ts';
import type { Tree } from '../tree.ts';

/** What an item shows, or would show, for each of these owners of saved text. */
export async function filesOwnedBy(
  tree: Tree,
  item: FileItem,
  owners: readonly string[],
): Promise<Map<string, FileData>> {
  const files = new Map<string, FileData>();
  if (item.query === undefined) {
    const { type } = item.form.spec;
    const found = await tree.readers[item.space].get(owners.filter((owner) => owner !== ''));
    const entities = [...found.values()].filter((entity) => entity.type === (type ?? entity.type));
    const loaded = await loadEntityFiles(tree, item, entities, { hasText: true });
    for (const [at, { uid }] of entities.entries()) files.set(uid, loaded[at]!);
    if (item.scope !== null) return files;
  }
  for await (const [owner, { place }] of spotsOf(tree, item, owners)) {
    const data = files.has(owner) ? null : await loadFile(tree, { place, owner });
    if (data !== null && data.failure === null) files.set(owner, data);
  }
  return files;
}

export async function pathOfFile(tree: Tree, item: FileItem, owner: string): Promise<string | undefined> {
  for await (const [, { folder, name }] of spotsOf(tree, item, [owner])) return folder.path + name;
  return undefined;
}

async function* spotsOf(tree: Tree, item: FileItem, owners: readonly string[]): AsyncGenerator<[string, Spot]> {
  const filter = item.scope === null ? EVERYTHING : ({ op: 'in', field: UID_FIELD, values: owners } as const);
  for await (const spot of spotsOwnedBy(tree, item, filter)) {
    const { owner } = addressOf(spot.place, spot.entity);
    if (spot.kind === 'file' && owners.includes(owner)) yield [owner, spot];
  }
}
