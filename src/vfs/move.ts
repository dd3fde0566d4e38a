import type { Operation, Plan } from '../model/change.ts';
import { bareMember, membersOf, valueOf } from '../model/entity.ts';
import type { Entity } from '../model/entity.ts';
import { Failure } from '../model/failure.ts';
import { allOf } from '../model/filter/filter.ts';
import { planTransaction } from '../model/plan/plan.ts';
import { mayMatch } from '../navigation/files/dependencies.ts';
import { addressOf } from '../navigation/files/files.ts';
import { fitsIn } from '../navigation/paths/fit.ts';
import type { Fit } from '../navigation/paths/fit.ts';
import { lookupName } from '../navigation/paths/lookup.ts';
import { fitOf, unexplained, valuesForMove, withoutSuffix } from '../navigation/paths/moves.ts';
import { NOTHING, selectionOf } from '../navigation/paths/place.ts';
import type { Place } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import { worldOf } from '../repository/repository.ts';
import type { Advance } from '../store/store.ts';
import { commitCreation, readNewFile } from './create.ts';
import { doubt, outdate, touchFolder } from './invalidation.ts';
import { isEmpty } from './listing.ts';
import type { Mount } from './mount.ts';
import { isFolder, pathIn, pathOf } from './nodes.ts';
import type { EntityFile, Folder, Node } from './nodes.ts';
import { publish } from './publish.ts';
import { takeName } from './rename.ts';
import type { Destination } from './rename.ts';
import { childOf, lose, navigate } from './resolve.ts';
import { isInTrash } from './revivals.ts';
import { dropOldNameIfUnused } from './save.ts';
import { trashFolder, untrashFolder } from './trashed-folders.ts';

interface Moved {
  readonly advance: Advance | null;
  readonly entity: Entity;
  readonly place: Place;
}

/** Sets the fields whose part of the path changed. */
export async function moveFile(mount: Mount, file: EntityFile, to: Destination): Promise<void> {
  const { state } = file;
  if (state.address.place.where === null) throw unexplained(`${file.name} is not an entity’s own file`);
  const from = pathOf(file);
  const path = pathIn(to.folder, to.name);
  const { advance, entity, place } = await moveEntity(mount, file, state.address.place, state.address.owner, to);

  const newborn = mount.names.newborn.get(from);
  mount.names.giveUp(from);
  mount.names.newborn.set(path, newborn);
  mount.names.vacated.set(from, entity.uid);
  mount.bases.noteVacated(from, to.by, path);
  mount.setTimes.move(from, path);
  if (to.holder?.state.kind === 'loose') mount.loose.remove(path);
  mount.inodes.carry(file.ino, to.folder, place, 'file', entity.id, to.name);
  takeName(mount, file, to);
  outdate(mount, file);
  state.address = addressOf(place, entity);
  // The new name may not be quite what the values give back, as when it has a colon.
  mount.names.keepOld(path, { address: state.address, ino: file.ino, since: advance?.head.version ?? 0 });
  doubt(mount, file);
  await publish(mount, advance, [from, path]);
  await dropOldNameIfUnused(mount, to.folder, to.name);
}

export async function moveFolder(mount: Mount, folder: Folder, to: Destination): Promise<void> {
  if (to.holder !== null && isFolder(to.holder) && !(await isEmpty(mount, to.holder))) {
    throw new Failure('not-empty', `${to.name} is not empty`);
  }
  // What is held back is held by its path, and a new name must be really free.
  await mount.removals.commit();
  const [from, path] = [pathOf(folder), pathIn(to.folder, to.name)];
  const { standing, member } = folder.state.found;
  const isOwn = standing === 'entity' && member?.place.item.form === null;
  let advance: Advance | null = null;
  if (isOwn && isInTrash(path)) {
    await trashFolder(mount, folder, to);
    forgetContents(mount, folder);
  } else if (isInTrash(from) && (await untrashFolder(mount, from, to))) {
    forgetContents(mount, folder);
  } else if (isOwn) {
    const moved = await moveEntity(mount, folder, member.place, member.entity.uid, to);
    mount.inodes.carry(folder.ino, to.folder, moved.place, 'folder', moved.entity.id, to.name);
    advance = moved.advance;
  } else {
    advance =
      standing === 'possible' ? await moveLooseFolder(mount, folder, to) : await moveValueFolder(mount, folder, to);
    if (folder.parent !== null) mount.inodes.carryName(folder.ino, folder.parent, folder.name, to.folder, to.name);
  }

  if (mount.loose.stat(from) !== undefined) mount.loose.rename(from, path);
  mount.rejections.moveFolder(from, path);
  mount.names.giveUp(from);
  takeName(mount, folder, to);
  // Until the commit shows, the new name is not known to the tree; and it may never be, if it has a colon.
  mount.names.keepOldFolder(path);
  doubt(mount, folder);
  await publish(mount, advance, [from, path]);
  for (const inner of mount.nodes.folders) if (isBelow(inner, folder)) doubt(mount, inner);
  const found = await navigate(mount, to.folder, to.name).catch(() => null);
  if (mount.loose.stat(path) !== undefined || (found?.kind === 'folder' && found.standing !== 'possible'))
    mount.names.giveUp(path);
}

/** The kernel takes the nodes in a folder along, but these now stand for other files. */
function forgetContents(mount: Mount, folder: Folder): void {
  for (const child of folder.state.children.values()) lose(mount, child);
  touchFolder(mount, folder);
}

function isBelow(node: Node, folder: Folder): boolean {
  return node === folder || (node.parent !== null && isBelow(node.parent, folder));
}

async function moveEntity(mount: Mount, node: Node, origin: Place, uid: string, to: Destination): Promise<Moved> {
  const kind = isFolder(node) ? 'folder' : 'file';
  const { space } = origin.item;
  const among = node.parent?.state.found.places ?? [];
  const isOldName = node.state.kind === 'file' && node.state.isOldName;
  let outcome: Omit<Moved, 'advance'> | undefined;

  const advance = await mount.repository.commit(mount.feed, async (tree) => {
    const [source, taken] = await Promise.all([
      isOldName ? null : lookupName(tree, among, node.name),
      lookupName(tree, to.folder.state.found.places, to.name),
    ]);
    const here = source?.kind === 'file' ? source.entity : source?.member?.entity;
    const entity = isOldName ? (await tree.readers[space].get([uid])).get(uid) : here;
    // Of two who race to move one file, the second finds it gone.
    if (entity?.uid !== uid) throw new Failure('not-found', `${node.name} is no longer there`);
    const there = taken?.kind === 'file' ? taken.entity?.uid : taken?.member?.entity.uid;
    const isFree = taken === null || (taken.kind === 'folder' && taken.standing === 'possible');
    if (!isFree && there !== uid) throw new Failure('exists', `${to.name} exists`);

    const from = fitOf(origin, entity, node.name, kind);
    const fit = fitFor(entity, origin, to, kind);
    const values = await valuesForMove(tree, entity, from, fit);
    const plan = await planTransaction([{ kind: 'update', space, ref: uid, values, literal: true }], worldOf(tree));
    const after = { ...entity, ...plan.writes.find(({ before }) => before?.uid === uid)?.after };
    await checkMove(tree, after, isOldName ? null : from, fit, [...values.keys()]);
    outcome = { entity, place: fit.place };
    return { plan: claiming(plan, after, fit) };
  });
  if (outcome === undefined) throw new Error('a move was committed without a plan');
  return { ...outcome, advance };
}

function fitFor(entity: Entity, origin: Place, to: Destination, kind: 'file' | 'folder'): Fit {
  const fits = fitsIn(to.folder.state.found.places, withoutSuffix(entity, to.name), kind).filter(({ place }) => {
    return place.item.space === entity.space && (place.item.form?.spec.type ?? entity.type) === entity.type;
  });
  const fit = fits.find(({ place }) => place.item.id === origin.item.id) ?? fits[0];
  if (fit === undefined) throw unexplained(`no item shows a ${entity.type} under that name`);
  return fit;
}

/** The entity must come to be at the new path, and no longer at the old one. */
async function checkMove(
  tree: Tree,
  after: Entity,
  from: Fit | null,
  to: Fit,
  changed: readonly string[],
): Promise<void> {
  const selects = async (place: Place): Promise<boolean> => mayMatch(await selectionOf(tree, place), after);
  if (!(await selects(to.place))) throw unexplained('the filter of the destination would not select the entity');
  if (from === null || from.place.step.fields.some(({ key }) => changed.includes(key))) return;
  if (await selects(from.place)) throw unexplained('the entity would still be in the folder that it is moved from');
}

/** Makes the commit miss if someone else takes the new name first. */
function claiming<P extends Plan>(plan: P, after: Entity, { place }: Fit): P {
  if (after.space !== 'record') return plan;
  const fields = [...place.step.fields, ...place.chosen.map(({ field }) => field)];
  const claims = fields.map((field) => {
    const values = membersOf(valueOf(after, field.key))
      .map(bareMember)
      .filter((value) => typeof value !== 'object');
    return { field, values };
  });
  return { ...plan, basis: { ...plan.basis, unclaimed: [...plan.basis.unclaimed, ...claims] } };
}

/** Gives all the folder's members the value of the new name. */
async function moveValueFolder(mount: Mount, folder: Folder, to: Destination): Promise<Advance | null> {
  const { standing, groups } = folder.state.found;
  const found = await navigate(mount, to.folder, to.name);
  const targets = found?.kind === 'folder' && found.standing !== 'literal' ? found.groups : [];
  const pairs = groups.map(({ place }) => ({
    from: place,
    to: targets.find((one) => one.place.item.id === place.item.id)?.place,
  }));
  if (standing === 'literal' || standing === 'entity' || pairs.some((pair) => pair.to === undefined)) {
    throw unexplained(`${folder.name} is not the folder of a value that could become ${to.name}`);
  }
  return mount.repository.commit(mount.feed, async (tree) => {
    const operations = new Map<string, Operation>();
    for (const { from, to: place } of pairs) {
      const filter = place === undefined ? NOTHING : allOf(await selectionOf(tree, from));
      for (const entity of await tree.snapshot.find({ filter })) {
        const values = await valuesForMove(
          tree,
          entity,
          { place: from, choices: [] },
          { place: place ?? from, choices: [] },
        );
        operations.set(entity.uid, { kind: 'update', space: 'record', ref: entity.uid, values, literal: true });
      }
    }
    return { plan: await planTransaction([...operations.values()], worldOf(tree)) };
  });
}

/** Where the files in it would come to fit an item, `mv` is told to copy them one by one, so that each is a save. */
async function moveLooseFolder(mount: Mount, folder: Folder, to: Destination): Promise<Advance | null> {
  const fits = fitsIn(to.folder.state.found.places, to.name, 'folder');
  const found = await navigate(mount, to.folder, to.name);
  if (fits.length === 0 && found === null) return null;
  if (!(await isEmpty(mount, folder))) throw new Failure('cross-device', 'its files have to be saved one by one');
  if (fits.length === 0 || (await childOf(mount, to.folder, to.name)) !== null) return null;
  return (await commitCreation(mount, readNewFile(mount.feed.tree, fits, Buffer.alloc(0)))).advance;
}
