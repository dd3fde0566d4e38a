import type { Entity } from '../model/entity.ts';
import { attempt, Failure } from '../model/failure.ts';
import type { Field } from '../model/schema/schema.ts';
import { sharingOf } from '../navigation/attachments/sharing.ts';
import { readPlaceholder } from '../navigation/items/placeholders.ts';
import { isReach } from '../navigation/items/reach.ts';
import { skipsAmong } from '../navigation/paths/listing.ts';
import { locate, ownSpotsOf } from '../navigation/paths/locate.ts';
import { formsOf, keysBehind, selectionOf } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import type { OpenFiles } from './open/open-files.ts';

export interface DriveStatus {
  readonly version: number;
  readonly refused: readonly { readonly path: string; readonly cause: string }[];
  /** Paths whose move or removal was refused lately. The causes are among the warnings. */
  readonly refusedMoves: readonly string[];
  readonly loose: readonly string[];
  /** The files that are on this machine's disk, and not yet attachments. */
  readonly waiting: readonly string[];
  readonly skipped: readonly Skipped[];
  readonly warnings: readonly string[];
  readonly counters: { readonly renders: number; readonly queries: number; readonly cacheBytes: number };
}

/** How many entities have no file under an item, for want of a field. */
export interface Skipped {
  readonly item: string;
  readonly field: string;
  readonly count: number;
}

export function localStatus(
  files: OpenFiles,
): Pick<DriveStatus, 'version' | 'refused' | 'refusedMoves' | 'loose' | 'waiting' | 'warnings'> {
  const { tree } = files.feed;
  const faults = tree.catalog.faults.map((fault) => `navigation left out: ${fault.describe()}`);
  const loose = [...files.loose.all()].filter((path) => !files.outbox.has(path.replace(/\/$/, '')));
  return {
    version: tree.version,
    refused: files.editing.refusals(),
    refusedMoves: files.notices.refusedPaths(),
    loose,
    waiting: files.outbox.entries().map(([path]) => path),
    warnings: [...faults, ...files.notices.warnings(), ...sharingWarnings(files, loose)],
  };
}

function sharingWarnings({ feed, outbox, editing }: OpenFiles, loose: readonly string[]): string[] {
  const [sharing, { trouble }] = [sharingOf(feed.tree.config), editing.attachments.uploads];
  const isWithheld = (path: string): boolean => sharing?.isLocal(path, false) === false && outbox.withheld.covers(path);
  const count = loose.filter(isWithheld).length;
  return [
    ...(trouble instanceof Error ? [`files wait to be shared: ${trouble.message}`] : []),
    ...(count > 0
      ? [`${count} of the loose files could be shared, and stay here until you run \`entityfs share\``]
      : []),
  ];
}

/** The skips that listings have met and that still hold. Counting all would mean a scan of the repository. */
export async function skipsStanding(files: OpenFiles, tree: Tree): Promise<Skipped[]> {
  const met = [...files.notices.skipsMet()].filter(({ item }) => tree.catalog.items.has(item));
  const entities = await tree.snapshot.get([...new Set(met.map(({ uid }) => uid))]);
  const counts = new Map<string, Skipped>();
  const fields = new Map<string, Field>();
  for (const name of new Set(met.map(({ field }) => field))) {
    const placeholder = attempt(() => readPlaceholder(name, tree.config.schemas.record));
    if (!(placeholder instanceof Failure)) fields.set(name, placeholder.field);
  }
  const keys = await keysBehind(tree.snapshot, [...entities.values()], [...fields.values()].filter(isReach));
  const shown = new Map<string, Set<string>>();
  for (const name of fields.keys()) shown.set(name, await shownByTestOf(tree, name, [...entities.values()]));
  for (const { item, field, uid } of met) {
    if (shown.get(field)?.has(uid)) continue;
    const [entity, definition] = [entities.get(uid), fields.get(field)];
    if (entity === undefined || definition === undefined || formsOf(entity, definition, keys).length > 0) continue;
    const key = `${item} ${field}`;
    counts.set(key, { item, field, count: (counts.get(key)?.count ?? 0) + 1 });
  }
  return [...counts.values()];
}

/** The uids that have a file under an item which tests the field. If they lack it, that item is meant for them. */
async function shownByTestOf(tree: Tree, field: string, entities: readonly Entity[]): Promise<Set<string>> {
  const items = [...tree.catalog.items.values()].filter(({ where }) => where !== undefined && field in where);
  const uids = new Set<string>();
  for await (const { entity } of ownSpotsOf(tree, entities, items)) if (entity) uids.add(entity.uid);
  return uids;
}

/** The warnings of saves whose text still stands, each behind the path that its file has now. */
export async function warningsStanding(files: OpenFiles, tree: Tree): Promise<string[]> {
  const forms = new Set([...tree.catalog.items.values()].map(({ form }) => form?.fingerprint));
  const standing = files.notices.saveWarnings.all().map(async ({ space, owner, form, time, warnings }) => {
    if (!forms.has(form)) return [];
    const [entities, texts] = await Promise.all([tree.readers[space].get([owner]), tree.snapshot.texts(form, [owner])]);
    const [entity, saved] = [entities.get(owner), texts.get(owner)?.saved];
    if (entity === undefined || !saved || saved.time > time) return [];
    const [location] = await locate(tree, entity, false);
    return location === undefined ? [] : warnings.map((warning) => `${location.path}: ${warning}`);
  });
  return (await Promise.all(standing)).flat();
}

/** Looks at the oldest entities of each item at the top of the tree, so that `status` tells of skips before any listing. */
export async function meetSkips(files: OpenFiles, tree: Tree): Promise<void> {
  const places = files.nodes.root.state.found.places.filter(
    ({ item, where }) => where !== null && item.space === 'record',
  );
  for (const place of places) {
    const fields = [place.step, ...place.later].flatMap((step) => step.fields.map(({ key }) => key));
    const entities = await tree.snapshot.find({ filter: await selectionOf(tree, place), limit: 1000, fields });
    files.notices.skipped(await skipsAmong(tree, place, entities));
  }
}
