/** Where the folders of entities have gone from one version to another. */
import type { Change } from '../../model/change.ts';
import { type Entity, sameValue, valueOf } from '../../model/entity.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import { mayMatch } from '../files/dependencies.ts';
import { type Item, itemsBelow } from '../items/item.ts';
import type { Tree } from '../tree.ts';
import { spotsOwnedBy, unboundTerms } from './spots.ts';
import { walk } from './walk.ts';

/** The records whose folders some changes may have moved. It costs no query. */
export function withMovedFolders(tree: Tree, changes: readonly Change[]): Entity[] {
  const items = [...tree.catalog.items.values()].filter(givesFolders);
  return changes.flatMap(({ before, after }) => {
    if (before?.space !== 'record' || after === null) return [];
    const differs = (field: string): boolean => !sameValue(valueOf(before, field), valueOf(after, field));
    const isMoved = (item: Item): boolean =>
      fieldsPlacing(item).some(differs) && mayMatch(unboundTerms(tree, item, item.where ?? {}), before);
    return items.some(isMoved) ? before : [];
  });
}

export async function folderPathsOf(tree: Tree, entities: readonly Entity[]): Promise<string[]> {
  const paths: string[] = [];
  for (const item of [...tree.catalog.items.values()].filter(givesFolders))
    for await (const path of pathsUnder(tree, item, entities)) paths.push(path);
  return paths;
}

async function* pathsUnder(tree: Tree, item: Item, entities: readonly Entity[]): AsyncGenerator<string> {
  const [field, values] = [fieldOf(tree.config.schemas.record, 'uid'), entities.map(({ uid }) => uid)];
  for await (const { kind, folder, name } of spotsOwnedBy(tree, item, { op: 'in', field, values }))
    if (kind === 'folder') yield folder.path + name;
}

function givesFolders(item: Item): boolean {
  return item.space === 'record' && item.where !== undefined && (item.form === null || itemsBelow(item).length > 0);
}

function fieldsPlacing({ segments, where }: Item): string[] {
  const inPath = segments.flat().flatMap((part) => (typeof part === 'string' ? [] : part.field.key));
  return [...inPath, ...Object.keys(where ?? {})];
}

/** The path that the entity's folder at `path` in one tree has in a later one. Null where it is no such folder, or gone. */
export async function laterPathOf(before: Tree, after: Tree, path: string): Promise<string | null> {
  const was = await walk(before, path);
  const member = was?.kind === 'folder' && was.standing === 'entity' ? was.member : null;
  const item = member && after.catalog.items.get(member.place.item.id);
  if (!member || item?.space !== 'record') return null;
  const { uid } = member.entity;
  const there = await walk(after, path);
  if (there?.kind === 'folder' && there.member?.entity.uid === uid) return path;
  for await (const later of pathsUnder(after, item, [member.entity])) return later;
  return null;
}
