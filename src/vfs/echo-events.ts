import type { Change } from '../model/change.ts';
import type { Entity } from '../model/entity.ts';
import { mayMatch } from '../navigation/dependencies.ts';
import { groupNamesOf } from '../navigation/groups.ts';
import { memberPage, sharedNames } from '../navigation/listing.ts';
import { lookupName, membersFor } from '../navigation/lookup.ts';
import type { Member } from '../navigation/members.ts';
import { keysBehind, roleOf } from '../navigation/place.ts';
import type { Place } from '../navigation/place.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Replay } from './echo.ts';
import type { Step } from './feed.ts';
import type { Mount } from './mount.ts';
import { pathIn, pathOf } from './nodes.ts';
import type { Folder, FolderState } from './nodes.ts';

export interface Followed {
  readonly step: Step;
  /** The paths of files that drew on what it changed. */
  readonly outdated: readonly string[];
  /** For a change of config or a very large one: the folders as they were before it. */
  readonly shapes: ReadonlyMap<Folder, Pick<FolderState, 'found' | 'signature'>>;
}

type Names = Map<string, Replay['kind']>;

/** A sweeping change is told for so many of a folder's names; beyond them, only as a change of the folder itself. */
const MOST_NAMES = 1000;

/** What watchers should hear of some steps. Only folders that the kernel knows can be watched. */
export async function eventsOf(
  mount: Mount,
  followed: readonly Followed[],
  muted: ReadonlyMap<number, readonly string[]>,
): Promise<Replay[]> {
  const [before, after] = [followed[0]?.step.before, followed.at(-1)?.step.after];
  if (before === undefined || after === undefined) return [];
  const heardOf = ({ before: from, after: to }: Step): readonly string[] | undefined =>
    to.version === from.version + 1 ? muted.get(to.version) : undefined;
  const events = new Map<string, Replay>();
  const heard = new Set(followed.flatMap(({ step }) => heardOf(step) ?? []));

  const own = netChanges(followed.filter(({ step }) => heardOf(step) !== undefined));
  const others = netChanges(followed.filter(({ step }) => heardOf(step) === undefined));
  const all = netChanges(followed);
  for (const folder of [...mount.nodes.folders].filter(({ lookups }) => lookups > 0)) {
    const shape = followed.find(({ shapes }) => shapes.has(folder))?.shapes.get(folder);
    const { places } = folder.state.found;
    const isBulk = followed.some(({ step }) => step.touched === null);
    const isSwept = shape !== undefined && (isBulk || shape.signature !== folder.state.signature);
    const add = (names: readonly [Names, Names], unless: ReadonlySet<string>): void => {
      for (const replay of differences(folder, ...names)) if (!unless.has(replay.path)) events.set(replay.path, replay);
    };
    if (isSwept) {
      add(await Promise.all([firstNames(before, shape.found.places), firstNames(after, places)]), heard);
      if (folder.parent !== null)
        events.set(
          pathOf(folder),
          events.get(pathOf(folder)) ?? { event: 'modified', path: pathOf(folder), kind: 'folder' },
        );
      continue;
    }
    const net = (changes: ReadonlyMap<string, Change>): Change[] =>
      [...changes.keys()].flatMap((uid) => all.get(uid) ?? []);
    add(await namesOfChanges(before, after, places, net(own)), heard);
    add(await namesOfChanges(before, after, places, net(others)), new Set());
  }

  for (const { step, outdated } of followed) {
    for (const path of outdated) {
      if (!events.has(path) && !heardOf(step)?.includes(path) && !heard.has(path))
        events.set(path, { event: 'modified', path, kind: 'file' });
    }
  }
  return [...events.values()];
}

function netChanges(followed: readonly Followed[]): Map<string, Change> {
  const net = new Map<string, Change>();
  for (const change of followed.flatMap(({ step }) => step.advance.changes ?? [])) {
    const uid = (change.before ?? change.after)?.uid ?? '';
    net.set(uid, { before: (net.get(uid) ?? change).before, after: change.after });
  }
  return net;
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
