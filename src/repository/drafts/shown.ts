/** Where a tree shows some entities, and which of their fields. */
import type { LinkNeed, Subject } from '../../document/form.ts';
import {
  attributesOf,
  membersOf,
  type Entity,
  type EntityState,
  IDENTITY_FIELDS,
  sameValue,
  valueOf,
} from '../../model/entity.ts';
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

/** Those of an entity's changed fields that neither its path nor its text tells. `former` is how it was, and where. */
export function hiddenAmong(
  fields: readonly string[],
  tree: Tree,
  entity: Entity,
  { entity: former, path: formerPath }: { readonly entity: EntityState | null; readonly path?: string },
  shown?: Shown,
): readonly string[] {
  if (shown === undefined) return fields;
  if (entity.space === 'config') return [];
  const placed = shown.isEntry
    ? new Set(former === null ? ['key'] : [])
    : pathFields(tree, entity, former, shown, formerPath !== shown.path);
  const subject = shown.data?.subjects.find((one) => one.entity.uid === entity.uid);
  const render = (one: Subject): Buffer | Failure | undefined =>
    attempt(() => shown.data?.form.render([one], shown.isEntry ? undefined : shown.data.saved));
  const text = subject && render(subject);
  return fields.filter((key) => {
    if (placed.has(key)) return false;
    if (subject === undefined || !(text instanceof Buffer)) return true;
    if (tree.config.schemas.record.fields.get(key)?.dataType === 'relation')
      return !namesTargets(shown.data!.form.needs.links.get(key), [former, entity]);
    const { [key]: _, ...others } = entity.fields;
    const old = former?.fields[key];
    const reverted =
      key === 'key' ? { key: former?.key ?? null } : { fields: old === undefined ? others : { ...others, [key]: old } };
    const without = render({ ...subject, entity: { ...entity, ...reverted } });
    return without instanceof Buffer && without.equals(text);
  });
}

/** What a file shows of the targets' own fields may be alike for two of them, and it need not show a link's attributes. */
function namesTargets(need: LinkNeed | undefined, states: readonly (EntityState | null)[]): boolean {
  if (need === undefined || need.nested || need.filter) return false;
  const members = states.flatMap((state) => (state ? membersOf(valueOf(state, need.field.key)) : []));
  return members.every((member) => attributesOf(member) === undefined);
}

/** A new entity also has its key and its defaults without anyone's saying so. */
function pathFields(
  tree: Tree,
  entity: Entity,
  former: EntityState | null,
  { place, path }: Shown,
  hasMoved: boolean,
): ReadonlySet<string> {
  const supplied = suppliedFields(tree, { place, owner: entity.uid }, entity);
  const { fields, types } = tree.config.schemas.record;
  const isTold = (key: string): boolean => {
    const [rule, field, value] = [types.get(entity.type)?.fields.get(key), fields.get(key), entity.fields[key]];
    const given = rule?.value ?? rule?.default ?? field?.default;
    if (IDENTITY_FIELDS.has(key)) return key !== 'key' || former === null;
    if (given !== undefined) return former === null && sameValue(given, value);
    // A name leaves out some characters, and the end of a long value.
    return hasMoved && (typeof value !== 'string' || field?.dataType === 'relation' || path.includes(value));
  };
  return new Set([...supplied].filter(isTold));
}
