/** Where a tree shows some entities, and which of their fields. */
import type { Subject } from '../../document/form.ts';
import { type Entity, type EntityState, sameValue } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { addressOf, type FileData, loadFile, loadFiles } from '../../navigation/files/files.ts';
import { locateEach, ownSpotsOf } from '../../navigation/paths/locate.ts';
import type { Place } from '../../navigation/paths/place.ts';
import type { Spot } from '../../navigation/paths/spots.ts';
import { walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { suppliedFields } from '../change/text/anew.ts';

export interface Shown {
  readonly path: string;
  readonly place: Place;
  /** Null for a folder. */
  readonly data: FileData | null;
  /** The file is another's, or a list, and has the entity as an entry. */
  readonly isEntry: boolean;
}

/** By uid: its best own file, or with `form` the one of that form; else a file that has it as an entry; else its folder. */
export async function whereShown(tree: Tree, entities: readonly Entity[], form?: string): Promise<Map<string, Shown>> {
  const [files, folders] = [new Map<string, Spot>(), new Map<string, Spot>()];
  const records = entities.filter(({ space }) => space === 'record');
  for await (const spot of records.length === 0 ? [] : ownSpotsOf(tree, records)) {
    const [{ uid } = { uid: '' }, spots] = [spot.entity ?? undefined, spot.kind === 'file' ? files : folders];
    const isWanted =
      spot.kind === 'folder' || (form ?? spot.place.item.form?.fingerprint) === spot.place.item.form?.fingerprint;
    if (uid !== '' && isWanted && !spots.has(uid)) spots.set(uid, spot);
    if (files.size === records.length) break;
  }

  const shown = new Map<string, Shown>();
  for (const spots of groupBy([...files.values()], ({ place }) => place.item).values()) {
    const loaded = await loadFiles(
      tree,
      spots[0]!.place,
      spots.map(({ entity }) => entity!),
    );
    for (const [at, { entity, folder, name, place }] of spots.entries())
      shown.set(entity!.uid, { path: folder.path + name, place, data: loaded[at]!, isEntry: false });
  }
  const byPath = new Map<string, Shown | undefined>();
  for (const [uid, { path, line }] of await locateEach(
    tree,
    entities.filter((one) => !shown.has(one.uid)),
  )) {
    if (!byPath.has(path)) byPath.set(path, await fileAt(tree, path));
    if (byPath.get(path)) shown.set(uid, { ...byPath.get(path)!, isEntry: line !== undefined });
  }
  for (const [uid, { folder, name, place }] of folders)
    if (!shown.has(uid)) shown.set(uid, { path: folder.path + name, place, data: null, isEntry: false });
  return shown;
}

export async function fileAt(tree: Tree, path: string): Promise<Shown | undefined> {
  const found = await walk(tree, path);
  const data = found?.kind === 'file' ? await loadFile(tree, addressOf(found.place, found.entity)) : null;
  return found?.kind === 'file' && data ? { path, place: found.place, data, isEntry: false } : undefined;
}

/** Those of an entity's changed fields that neither its path nor its text tells. `former` has their old values. */
export function hiddenAmong(
  fields: readonly string[],
  tree: Tree,
  entity: Entity,
  former: EntityState | null,
  shown?: Shown,
): readonly string[] {
  if (shown === undefined) return fields;
  if (entity.space === 'config') return [];
  const placed = shown.isEntry ? new Set(['key']) : pathFields(tree, entity, former, shown);
  const subject = shown.data?.subjects.find((one) => one.entity.uid === entity.uid);
  const render = (one: Subject): Buffer | Failure | undefined =>
    attempt(() => shown.data?.form.render([one], shown.isEntry ? undefined : shown.data.saved));
  const text = subject && render(subject);
  return fields.filter((key) => {
    if (placed.has(key)) return false;
    if (subject === undefined || !(text instanceof Buffer)) return true;
    if (tree.config.schemas.record.fields.get(key)?.dataType === 'relation')
      return !shown.data!.form.needs.links.has(key);
    const { [key]: _, ...others } = entity.fields;
    const old = former?.fields[key];
    const reverted =
      key === 'key' ? { key: former?.key ?? null } : { fields: old === undefined ? others : { ...others, [key]: old } };
    const without = render({ ...subject, entity: { ...entity, ...reverted } });
    return without instanceof Buffer && without.equals(text);
  });
}

/** A new entity also has its key and its defaults without anyone's saying so. */
function pathFields(tree: Tree, entity: Entity, former: EntityState | null, { place }: Shown): ReadonlySet<string> {
  const supplied = suppliedFields(tree, { place, owner: entity.uid }, entity);
  const { fields, types } = tree.config.schemas.record;
  const isTold = (key: string): boolean => {
    const given = types.get(entity.type)?.fields.get(key)?.default ?? fields.get(key)?.default;
    if (key === 'key') return former === null;
    return given === undefined || (former === null && sameValue(given, entity.fields[key]));
  };
  return new Set([...supplied].filter(isTold));
}
