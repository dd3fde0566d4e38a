/**
 * A folder's attachments are fetched together when the first is asked for, and each commit then changes that list. So
 * a name that is none of them costs no query, and a file can be made while the database is away.
 */
import { ATTACHMENT_TYPE, type Attached, attachmentOf, isAttachment } from '../../model/attachment.ts';
import { isFailure } from '../../model/failure.ts';
import { addTo } from '../../model/group-by.ts';
import { attachmentsIn, folderBelow } from '../../navigation/attachments/find.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import type { Step } from '../../repository/feed.ts';
import { type AttachmentNode, type Folder, type Node, pathIn } from '../node.ts';
import { type NodeCache, treeFor } from '../nodes/node-cache.ts';
import { lose, touchFolder } from '../nodes/changes/staleness.ts';

export type Names = Map<string, Attached>;

export interface AttachmentEvent {
  readonly event: 'created' | 'modified' | 'deleted';
  readonly folder: Folder;
  readonly name: string;
  readonly kind: 'file' | 'folder';
}

const NONE: ReadonlyMap<string, Attached> = new Map();
const MOST_ATTEMPTS = 3;

/** How attachments name this folder. */
export function folderIdOf({ parent, name, state }: Folder): string {
  if (parent === null || parent.state.found.portal === 'history') return '';
  return folderBelow(() => folderIdOf(parent), name, state.found);
}

/** Undefined where they have to be fetched. */
export function attachmentsAtHand(cache: NodeCache, folder: Folder): ReadonlyMap<string, Attached> | undefined {
  const { attachments } = folder.state;
  if (sharingOf(treeFor(cache, folder.state).config) === null) return NONE;
  return attachments?.id === folderIdOf(folder) ? attachments.names : undefined;
}

export async function attachmentsOf(cache: NodeCache, folder: Folder): Promise<ReadonlyMap<string, Attached>> {
  for (let attempt = 1; ; attempt++) {
    const known = attachmentsAtHand(cache, folder);
    if (known !== undefined) return known;
    const [id, steps] = [folderIdOf(folder), cache.nodes.attachmentSteps];
    const found = await attachmentsIn(treeFor(cache, folder.state), [id]);
    const names = new Map(found.map(({ name, is }) => [name, is]));
    if (steps === cache.nodes.attachmentSteps) folder.state.attachments = { id, names };
    else if (attempt === MOST_ATTEMPTS) return names;
  }
}

/** For many folders of one tree, in one query. Where a commit overtakes it, each is left to `attachmentsOf`. */
export async function fetchAttachments(cache: NodeCache, folders: readonly Folder[]): Promise<void> {
  const wanted = folders.filter((folder) => attachmentsAtHand(cache, folder) === undefined);
  if (wanted.length === 0) return;
  const [ids, steps] = [wanted.map(folderIdOf), cache.nodes.attachmentSteps];
  const byId = new Map(ids.map((id): [string, Names] => [id, new Map()]));
  for (const { folder, name, is } of await attachmentsIn(treeFor(cache, wanted[0]!.state), [...byId.keys()]))
    byId.get(folder)?.set(name, is);
  if (steps !== cache.nodes.attachmentSteps) return;
  for (const [at, folder] of wanted.entries())
    if (attachmentsAtHand(cache, folder) === undefined)
      folder.state.attachments = { id: ids[at]!, names: new Map(byId.get(ids[at]!)) };
}

/** An editor's swap file must work while the database is away. */
export async function attachmentIn(cache: NodeCache, folder: Folder, name: string): Promise<Attached | undefined> {
  try {
    return (await attachmentsOf(cache, folder)).get(name);
  } catch (error) {
    if (isFailure(error, 'outage') && sharingOf(cache.feed.tree.config)?.isLocal(pathIn(folder, name), false))
      return undefined;
    throw error;
  }
}

/** The kernel's pages belong to a node, so other bytes get another. */
export function bindAttachment(
  cache: NodeCache,
  folder: Folder,
  name: string,
  is: AttachmentNode['state']['is'],
): Node {
  const known = folder.state.children.get(name);
  const was = known?.state.kind === 'attachment' ? known.state.is : undefined;
  const state = { kind: 'attachment', is, past: folder.state.past } as const;
  if (was?.kind === 'file' && is.kind === 'file' && was.digest === is.digest) return cache.nodes.become(known!, state);
  lose(cache, known);
  return cache.nodes.add(folder, name, cache.inodes.ofName(folder, name), state);
}

/** Without a query. Gives what watchers are to hear. */
export function followAttachments(cache: NodeCache, { advance, before, after }: Step): AttachmentEvent[] {
  const changes = advance.changes?.filter((change) => isAttachment(change.before ?? change.after));
  const isSharingNew = sharingOf(before.config) === null && sharingOf(after.config) !== null;
  const mayBeAny = changes === undefined && (advance.types.includes(ATTACHMENT_TYPE) || advance.isRewound === true);
  if (!mayBeAny && !isSharingNew && !changes?.length) return [];
  cache.nodes.attachmentSteps++;
  const byId = new Map<string, Folder[]>();
  for (const folder of cache.nodes.folders) {
    const id = folder.state.attachments?.id;
    if (mayBeAny || isSharingNew) {
      folder.state.attachments = null;
      touchFolder(cache, folder);
    } else if (id !== undefined) addTo(byId, id, folder);
  }

  const events = new Map<string, AttachmentEvent>();
  for (const side of ['before', 'after'] as const)
    for (const { folder: id, name, is } of (changes ?? []).flatMap((one) => one[side] ?? []).map(attachmentOf))
      for (const folder of byId.get(id) ?? []) {
        const [key, kind] = [`${folder.id}/${name}`, is.kind === 'folder' ? 'folder' : 'file'] as const;
        if (side === 'before') folder.state.attachments?.names.delete(name);
        else folder.state.attachments?.names.set(name, is);
        const event = side === 'before' ? 'deleted' : events.has(key) ? 'modified' : 'created';
        events.set(key, { event, folder, name, kind });
      }
  for (const folder of new Set([...events.values()].map((event) => event.folder))) touchFolder(cache, folder);
  // What a loose file hides, or an item gives too, has not changed for a watcher.
  return [...events.values()].filter(({ folder, name }) => {
    const state = folder.state.children.get(name)?.state;
    const isItems = state?.kind === 'folder' && state.found.standing !== 'possible';
    return !isItems && cache.loose.stat(pathIn(folder, name)) === undefined;
  });
}
