import type { Change } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { dependenciesOfFilter, mayMatch } from '../../navigation/files/dependencies.ts';
import { groupNamesOf } from '../../navigation/paths/groups.ts';
import { memberPage, sharedNames } from '../../navigation/paths/listing.ts';
import { lookupName, membersFor } from '../../navigation/paths/lookup.ts';
import { claimsWith, type Member } from '../../navigation/paths/members.ts';
import { keysBehind, type Place, roleOf } from '../../navigation/paths/place.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Step } from '../../repository/feed.ts';
import { type Folder, type FolderState, hasName, isEntityFile, pathIn, pathOf } from '../node.ts';
import { alteringNames, type Invalidated } from '../nodes/changes/invalidation.ts';
import { showsKeys } from '../nodes/changes/folder-index.ts';
import type { Replay } from './batch.ts';

export interface Followed extends Omit<Invalidated, 'files'> {
  readonly step: Step;
  /** The paths of files that drew on what it changed. */
  readonly outdated: readonly string[];
  /** Every folder that it may have altered, as it was before. */
  readonly shapes: ReadonlyMap<Folder, Shape>;
}

type Shape = Pick<FolderState, 'found' | 'signature'>;
type Names = Map<string, Replay['kind']>;

/** A sweeping change is told for so many of a folder's names; beyond them, only as a change of the folder itself. */
const MOST_NAMES = 1000;
/** And for so many folders and names in all, those that the mount met first. */
const MOST_SWEPT = { folders: 500, names: 10_000 };

/** What watchers should hear of some steps. Only folders that the kernel knows can be watched. */
export async function eventsOf(
  followed: readonly Followed[],
  muted: ReadonlyMap<number, readonly string[]>,
): Promise<Replay[]> {
  const [before, after] = [followed[0]?.step.before, followed.at(-1)?.step.after];
  if (before === undefined || after === undefined) return [];
  const heardOf = ({ step }: Followed): readonly string[] | undefined =>
    step.after.version === step.before.version + 1 ? muted.get(step.after.version) : undefined;
  const own = followed.filter((one) => heardOf(one) !== undefined);
  const others = followed.filter((one) => heardOf(one) === undefined);
  const heard = new Set(own.flatMap((one) => heardOf(one) ?? []));
  const net = netChanges(followed);
  const swept = new Set(followed.flatMap((one) => one.swept));
  const events = new Map<string, Replay>();

  let sweeps = 0;
  for (const [folder, shape] of firstShapes(followed)) {
    if (!hasName(folder) || folder.lookups === 0) continue;
    const { found, signature } = folder.state;
    const add = (names: readonly [Names, Names], unless?: ReadonlySet<string>): void => {
      for (const replay of differences(folder, ...names))
        if (!unless?.has(replay.path)) events.set(replay.path, replay);
    };
    if (!swept.has(folder) && (signature === null || shape.signature?.equals(signature))) {
      const unheard = changesIn(folder, own, net).filter(
        (change) => !isHeardCreation(folder, change, heard) && !isHeardEdit(folder, change, heard),
      );
      add(await namesOfChanges(before, after, found.places, unheard), heard);
      add(await namesOfChanges(before, after, found.places, changesIn(folder, others, net)));
    } else if (++sweeps <= MOST_SWEPT.folders && events.size < MOST_SWEPT.names) {
      add(await Promise.all([firstNames(before, shape.found.places), firstNames(after, found.places)]), heard);
      const path = pathOf(folder);
      if (path !== '' && !events.has(path)) events.set(path, { event: 'modified', path, kind: 'folder' });
    }
  }

  for (const one of followed) {
    for (const path of one.outdated) {
      const isKnown = events.has(path) || (heardOf(one) !== undefined && heard.has(path));
      if (!isKnown) events.set(path, { event: 'modified', path, kind: 'file' });
    }
  }
  return [...events.values()];
}

/** A file that was made under its entity's own name changes no other name, and a copy of many need not ask. */
function isHeardCreation(folder: Folder, { before, after }: Change, heard: ReadonlySet<string>): boolean {
  const [place, ...others] = folder.state.found.places.filter((one) => roleOf(one) !== 'fixed');
  if (before !== null || after === null || place === undefined || others.length > 0) return false;
  if (roleOf(place) !== 'member' || place.item.limit !== undefined) return false;
  return claimsWith(place, after, new Map()).every(({ stem, extension }) =>
    heard.has(pathIn(folder, stem + extension)),
  );
}

/** Nor does a save that leaves its file's name alone, as most do. */
function isHeardEdit(folder: Folder, change: Change, heard: ReadonlySet<string>): boolean {
  const { before, after } = change;
  if (before === null || after === null) return false;
  const isOwnAndHeard = (name: string): boolean => {
    const node = folder.state.children.get(name);
    return !!node && isEntityFile(node) && node.state.address.owner === after.uid && heard.has(pathIn(folder, name));
  };
  return folder.state.found.places.every((place) => {
    if (roleOf(place) === 'fixed' || place.where === null) return true;
    const restsOnOthers =
      place.item.limit !== undefined || showsKeys(place) || dependenciesOfFilter(place.where).length > 0;
    if (restsOnOthers || alteringNames(place, [change]).length > 0) return false;
    const claims =
      roleOf(place) === 'member' && mayMatch(place.where, after) ? claimsWith(place, after, new Map()) : [];
    return claims.every(({ kind, stem, extension }) => kind === 'folder' || isOwnAndHeard(stem + extension));
  });
}

function firstShapes(followed: readonly Followed[]): Map<Folder, Shape> {
  const first = new Map<Folder, Shape>();
  for (const { shapes } of followed)
    for (const [folder, shape] of shapes) if (!first.has(folder)) first.set(folder, shape);
  return first;
}

function uidOf({ before, after }: Change): string {
  return (before ?? after)?.uid ?? '';
}

function netChanges(followed: readonly Followed[]): Map<string, Change> {
  const net = new Map<string, Change>();
  for (const change of followed.flatMap(({ step }) => step.advance.changes ?? []))
    net.set(uidOf(change), { before: (net.get(uidOf(change)) ?? change).before, after: change.after });
  return net;
}

/** The net changes of the entities that some steps may have changed in a folder. */
function changesIn(folder: Folder, followed: readonly Followed[], net: ReadonlyMap<string, Change>): Change[] {
  const showsConfigs = folder.state.found.places.some(({ item }) => item.space === 'config');
  const changes = followed.flatMap(({ step, concerned }) =>
    showsConfigs ? (step.advance.changes ?? []) : [...(concerned.get(folder) ?? [])],
  );
  return [...new Set(changes.map(uidOf))].flatMap((uid) => net.get(uid) ?? []);
}

function differences(folder: Folder, before: Names, after: Names): Replay[] {
  const replays: Replay[] = [];
  for (const [name, kind] of before)
    if (!after.has(name)) replays.push({ event: 'deleted', path: pathIn(folder, name), kind });
  for (const [name, kind] of after) {
    if (!before.has(name)) replays.push({ event: 'created', path: pathIn(folder, name), kind });
    else if (kind === 'file') replays.push({ event: 'modified', path: pathIn(folder, name), kind });
  }
  return replays;
}

async function firstNames(tree: Tree, places: readonly Place[]): Promise<Names> {
  const [shared, page] = await Promise.all([
    sharedNames(tree, places),
    memberPage(tree, places, { after: 0, size: MOST_NAMES, whole: false }),
  ]);
  return new Map([...[...shared].slice(0, MOST_NAMES), ...page.members.map(({ name, kind }) => [name, kind] as const)]);
}

/** The names in a folder that the changed entities had, and those that they have. */
async function namesOfChanges(
  before: Tree,
  after: Tree,
  places: readonly Place[],
  changes: readonly Change[],
): Promise<[Names, Names]> {
  const concerns = (entity: Entity | null): entity is Entity =>
    places.some(
      (place) =>
        place.item.space === entity?.space &&
        roleOf(place) !== 'fixed' &&
        place.where !== null &&
        mayMatch(place.where, entity),
    );
  const [were, are] = [
    changes.map((change) => change.before).filter(concerns),
    changes.map((change) => change.after).filter(concerns),
  ];
  if (were.length + are.length === 0) return [new Map(), new Map()];
  const [had, have] = await Promise.all([namesOf(before, places, were), namesOf(after, places, are)]);
  const heirs: Entity[] = [];

  // A value folder may have other members, and a name that one entity gave up may have passed to another.
  const confirm = async (tree: Tree, names: Names, others: Names): Promise<void> => {
    for (const [name, kind] of others) {
      const mayBeShared = kind === 'folder' || others.size <= 20;
      const found = names.has(name) || !mayBeShared ? null : await lookupName(tree, places, name);
      if (found !== null && (found.kind === 'file' || found.standing !== 'possible')) names.set(name, found.kind);
      const holder = found?.kind === 'file' ? found.entity : found?.member?.entity;
      if (holder) heirs.push(holder);
    }
  };
  await Promise.all([confirm(before, had, new Map(have)), confirm(after, have, new Map(had))]);
  // Such an entity has not changed, but has gained or lost the suffix of its name.
  if (heirs.length > 0) {
    const [old, present] = await Promise.all([membersFor(before, places, heirs), membersFor(after, places, heirs)]);
    const only = (these: Member[], those: Member[]): Member[] =>
      these.filter(({ name }) => !those.some((other) => other.name === name));
    for (const { name, kind } of only(old, present)) had.set(name, kind);
    for (const { name, kind } of only(present, old)) have.set(name, kind);
  }
  return [had, have];
}

async function namesOf(tree: Tree, places: readonly Place[], entities: readonly Entity[]): Promise<Names> {
  const names: Names = new Map((await membersFor(tree, places, entities)).map(({ name, kind }) => [name, kind]));
  for (const place of places.filter((one) => roleOf(one) === 'group')) {
    const keys = await keysBehind(tree.readers[place.item.space], entities, place.step.fields);
    const members = entities.filter(
      (entity) => mayMatch(place.narrowing, entity) && place.where !== null && mayMatch(place.where, entity),
    );
    for (const entity of members) for (const name of groupNamesOf(place, entity, keys)) names.set(name, 'folder');
  }
  return names;
}
