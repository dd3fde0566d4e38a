import { FOLDER_FIELD, storedFolder } from '../../model/attachment.ts';
import type { Operation } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { pacer } from '../../model/pauses.ts';
import { Failure } from '../../model/failure.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import { addressOf, type FileAddress } from '../../navigation/files/files.ts';
import { type Found, type FoundFolder, lookupName } from '../../navigation/paths/lookup.ts';
import { fitOf, isOwnedAt, listChoiceAt, withoutChoices } from '../../navigation/paths/moves.ts';
import type { Choice } from '../../navigation/paths/place.ts';
import type { Tree } from '../../navigation/tree.ts';
import { withNewerAttachments } from '../attachments/rearrange.ts';
import { namesIn } from '../read/folders.ts';
import type { OwnName, Remove } from './intent.ts';
import { type Proposal, worldOf } from './proposal.ts';

/** The entity whose folder this is. Beside a file of the same entity, a folder only holds the file's children. */
export function ownFolder(name: string, { standing, member }: FoundFolder): OwnName | null {
  if (standing !== 'entity' || member?.place.item.form !== null) return null;
  return { name, kind: 'folder', place: member.place, uid: member.entity.uid };
}

export function ownFile(name: string, { place, owner }: FileAddress): OwnName {
  return { name, kind: 'file', place, uid: owner };
}

export function ownName(name: string, found: Found): OwnName | null {
  return found.kind === 'file' ? ownFile(name, addressOf(found.place, found.entity)) : ownFolder(name, found);
}

/** Removing any other name changes nothing: a list file, the file of an item without `where`, an unbound child. */
export function isRemovable(own: OwnName | null): own is OwnName {
  return own !== null && isOwnedAt(own.place) && own.place.item.query === undefined;
}

/** An entity is deleted, unless all its removed names stood for members of its lists: then those go. */
export async function planRemove(tree: Tree, { names }: Remove): Promise<Proposal> {
  const uids = names.map(({ uid }) => uid);
  const [records, configs] = await Promise.all([tree.snapshot.get(uids), tree.readers.config.get(uids)]);
  const pace = pacer();
  const choices = new Map<Entity, (Choice | undefined)[]>();
  const folders = new Map(names.flatMap(({ uid, kind, seen }) => (kind === 'folder' ? [[uid, seen] as const] : [])));
  const spared = await withNewerAttachments(tree, folders);
  for (const { uid, place, seen } of names)
    if (((place.item.space === 'record' ? records : configs).get(uid)?.version ?? 0) > seen) spared.add(uid);
  // What stays keeps the folders that it lies in.
  for (const { place } of names.filter(({ uid }) => spared.has(uid)))
    for (const { uid } of place.ancestors) if (folders.has(uid)) spared.add(uid);
  for (const { uid, place, name, kind } of names) {
    const entity = (place.item.space === 'record' ? records : configs).get(uid);
    if (entity === undefined || spared.has(uid)) continue;
    await pace();
    choices.set(entity, [...(choices.get(entity) ?? []), listChoiceAt(tree, fitOf(place, entity, name, kind))]);
  }
  const operations: Operation[] = [];
  for (const [entity, lost] of choices) {
    const { space, uid: ref } = entity;
    const members = lost.filter((choice) => choice !== undefined);
    const values = members.length < lost.length ? null : await withoutChoices(tree, entity, members);
    operations.push(values ? { kind: 'update', space, ref, literal: true, values } : { kind: 'delete', space, ref });
  }
  const plan = await planTransaction(operations, worldOf(tree));
  const values =
    sharingOf(tree.config) === null ? [] : [...folders.keys()].filter((uid) => !spared.has(uid)).map(storedFolder);
  const unclaimed = [...plan.basis.unclaimed, ...(values.length > 0 ? [{ field: FOLDER_FIELD, values }] : [])];
  return { plan: { ...plan, basis: { ...plan.basis, unclaimed } }, result: { spared } };
}

/** Whether anything in a folder, at any depth, would have to be removed before it. */
export async function holdsOwnNames(tree: Tree, folder: FoundFolder): Promise<boolean> {
  for await (const { name } of namesIn(tree, folder)) {
    const found = await lookupName(tree, folder.places, name);
    if (found === null) continue;
    if (isRemovable(ownName(name, found))) return true;
    if (found.kind === 'folder' && found.member === null && (await holdsOwnNames(tree, found))) return true;
  }
  return false;
}

export function notEmpty(path: string): Failure {
  return new Failure('not-empty', `${path} holds other entities`, 'Move or remove them first.');
}
