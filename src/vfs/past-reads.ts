/** Tells a text that was copied out of history from one that was typed, so that `cp` from there restores. */
import { LRUCache } from 'lru-cache';
import { isUid } from '../model/entity.ts';
import type { Fit } from '../navigation/paths/fit.ts';
import { entityAt } from '../navigation/paths/walk.ts';
import type { Mount } from './mount.ts';
import { isFolder } from './nodes.ts';
import type { Node } from './nodes.ts';
import type { Process } from './processes.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { digestOf } from './set-times.ts';

export interface PastRead {
  readonly owner: string;
  /** The file is a record's own, and so goes when that is deleted. */
  readonly isOwn: boolean;
  readonly rendering: Rendering;
  readonly reader: Process | null;
  readonly time: number;
}

/** Between the read and the save of a copy whose two ends cannot be told to be one program. */
const COPYING_MS = 10_000;
/** How many of a deleted record's latest states a text is compared with. */
const STATES_COMPARED = 16;
/** Only a guess, which the comparison of bytes confirms. */
const CARRIED_REF = /^(?:key|uid): *["']?([\w-]+)/m;

/** The files that were opened under `.binder/history`. One need not carry a key, so it is known by name and bytes. */
export class PastReads {
  private readonly reads = new LRUCache<string, PastRead>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: ({ rendering }, key) => 400 + 2 * key.length + 50 * rendering.dependencies.length,
  });

  note(name: string, rendering: Rendering, bytes: Buffer | undefined, reader: Process | null): void {
    if (bytes === undefined) return;
    const { address } = rendering;
    const isOwn = address.place.where !== null && address.place.item.space === 'record';
    this.reads.set(`${digestOf(bytes)}/${name}`, { owner: address.owner, isOwn, rendering, reader, time: Date.now() });
  }

  of(name: string, bytes: Buffer): PastRead | undefined {
    return this.reads.size === 0 ? undefined : this.reads.get(`${digestOf(bytes)}/${name}`);
  }
}

/**
 * Whether a save puts back what was just read in history. An editor that saves a stale buffer unchanged writes the same
 * bytes and must revert nothing, so a writer that has versions of its own must have read the old one too.
 */
export function isPutBack({ reader, time }: PastRead, writer: Process | null, hasVersions: boolean): boolean {
  if (writer !== null && (reader === writer || reader?.parent === writer)) return true;
  return !hasVersions && Date.now() - time < COPYING_MS;
}

/** The records that an old file embeds or lists, and that have been deleted since. */
export async function deletedEntriesOf(mount: Mount, { rendering }: PastRead): Promise<string[]> {
  const drawnOn = rendering.dependencies.filter(
    (dependency) => isUid(dependency) && dependency !== rendering.address.owner,
  );
  if (drawnOn.length === 0 && rendering.listed === null) return [];
  const { form, subjects, saved } = await mount.renderings.dataOf(rendering);
  const uids = new Set([...drawnOn, ...subjects.map(({ entity }) => entity.uid)]);
  const entries = [...uids].filter((uid) => form.linesOf(subjects, saved, uid).length > 0);
  await mount.removals.commit();
  const alive = await (await mount.feed.catchUp()).snapshot.get(entries);
  return entries.filter((uid) => !alive.has(uid));
}

/** The deleted record that a text names and is an old file of, to the byte: one from `mount --at`, or from a backup. */
export async function deletedShownBy(mount: Mount, { place }: Fit, bytes: Buffer): Promise<string | undefined> {
  const { repository, renderings } = mount;
  const ref = CARRIED_REF.exec(bytes.toString('utf8', 0, 4096))?.[1];
  const gone = ref === undefined || place.item.space !== 'record' ? null : await repository.store.deleted(ref);
  if (gone === null) return undefined;
  const { uid } = gone.entity;
  const changes = await repository.store.log({ uid, before: gone.deletedIn, limit: STATES_COMPARED });
  for (const version of new Set([gone.deletedIn - 1, ...changes.map((change) => change.version)])) {
    const rendering = await renderings.load(await repository.at(version), { place, owner: uid });
    if (rendering !== null && bytes.equals(await renderings.bytesOf(rendering))) return uid;
  }
  return undefined;
}

/** The entities whose folder had this path in a past tree, where it was looked at, as `cp -r` does before its `mkdir`. */
export async function ownersSeenAt(mount: Mount, path: string): Promise<string[]> {
  const history = knownBelow(mount.nodes.root, '.binder/history');
  const roots = history !== undefined && isFolder(history) ? [...history.state.children.values()] : [];
  const trees = roots.flatMap((root) => {
    const seen = knownBelow(root, path);
    return seen !== undefined && isFolder(seen) ? (seen.state.past ?? []) : [];
  });
  const owners = await Promise.all(trees.toSorted((a, b) => b.version - a.version).map((tree) => entityAt(tree, path)));
  return owners.filter((owner) => owner !== null);
}

function knownBelow(start: Node, path: string): Node | undefined {
  let node: Node | undefined = start;
  for (const name of path.split('/')) node = node && isFolder(node) ? node.state.children.get(name) : undefined;
  return node;
}
