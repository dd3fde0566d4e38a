import { closeSync, constants } from 'node:fs';
import type { EntityFileName, Fate, InFolder, Shown } from '../../editing/front.ts';
import type { Attached, AttachmentName } from '../../model/attachment.ts';
import { Failure } from '../../model/failure.ts';
import { type FileAddress, isSameFile } from '../../navigation/files/files.ts';
import type { FoundFolder } from '../../navigation/paths/lookup.ts';
import type { Place } from '../../navigation/paths/place.ts';
import type { Base } from '../../repository/change/base.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { attachmentIn, folderIdOf } from '../attachments/names.ts';
import {
  fileState,
  type Folder,
  hasName,
  isEntityFile,
  isFolder,
  type Node,
  pathIn,
  pathOf,
  writersOf,
} from '../node.ts';
import { renderingOf } from '../nodes/contents.ts';
import { isEmpty, listFolder } from '../nodes/listing.ts';
import type { NodeCache } from '../nodes/node-cache.ts';
import { childOf, confirm } from '../nodes/resolve.ts';
import { lose, markUnverified, outdate, touchFolder } from '../nodes/changes/staleness.ts';
import type { Handles } from './handles.ts';
import { makeWriter } from './writer.ts';

type Parts = NodeCache & { readonly handles: Handles };

/** A name in a folder that holds no entity's file. Its path follows the folder. */
export class NameInFolder implements InFolder {
  readonly file: EntityFileName | null = null;
  readonly fileNumber: number;
  protected readonly parts: Parts;
  readonly #folder: Folder;
  readonly #name: string;

  constructor(parts: Parts, folder: Folder, name: string, fileNumber = 0) {
    this.parts = parts;
    this.fileNumber = fileNumber;
    this.#folder = folder;
    this.#name = name;
  }

  get path(): string {
    return pathIn(this.#folder, this.#name);
  }

  async places(): Promise<readonly Place[]> {
    await confirm(this.parts, this.#folder);
    return this.#folder.state.found.places;
  }

  attachmentName(): AttachmentName {
    return { folder: folderIdOf(this.#folder), name: this.#name };
  }

  async attachmentUnder(): Promise<Attached | null> {
    return (await attachmentIn(this.parts, this.#folder, this.#name)) ?? null;
  }
}

/** A node as the editing layer sees it, under the name that it has when this is made. */
export class ShownNode extends NameInFolder implements Shown {
  override readonly file: EntityFileName | null;
  readonly folder: FoundFolder | null;
  readonly #node: Node;

  constructor(parts: Parts, node: Node) {
    if (node.parent === null) throw new Failure('is-folder', 'the root has no name');
    super(parts, node.parent, node.name, node.ino);
    this.#node = node;
    this.file = isEntityFile(node) ? node.state : null;
    this.folder = isFolder(node) ? node.state.found : null;
  }

  get kind(): Shown['kind'] {
    // Like a link in a virtual folder, a table stands for nothing that could be changed.
    const { kind } = this.#node.state;
    return kind === 'table' ? 'link' : kind;
  }

  get attached(): Attached | null {
    return this.#node.state.kind === 'attachment' ? this.#node.state.is : null;
  }

  get hasName(): boolean {
    return hasName(this.#node);
  }

  get isOpenForWriting(): boolean {
    return this.#node.handles.some((handle) => handle.kind === 'writer' || (handle.kind === 'loose' && handle.writes));
  }

  unsavedBytes(): Buffer {
    return writersOf(this.#node)[0]?.buffer.bytes() ?? Buffer.alloc(0);
  }

  async rendering(): Promise<Rendering | null> {
    return isEntityFile(this.#node) ? renderingOf(this.parts, this.#node) : null;
  }

  async isEmpty(): Promise<boolean> {
    return !isFolder(this.#node) || isEmpty(this.parts, this.#node);
  }

  async *children(): AsyncIterable<Shown> {
    const [folder, open] = [this.#node, { cursor: null }];
    if (!isFolder(folder)) return;
    for (let page, cookie = 0; (page = await listFolder(this.parts, folder, open, cookie)).length > 0;) {
      for (const listed of page) {
        cookie = listed.cookie;
        const child =
          listed.name === '.' || listed.name === '..' ? null : await childOf(this.parts, folder, listed.name);
        if (child !== null) yield new ShownNode(this.parts, child);
      }
    }
  }

  become(fate: Fate): void {
    const [cache, node] = [this.parts, this.#node];
    switch (fate.kind) {
      case 'removed':
        return cache.nodes.detach(node, 'removed');
      case 'loose':
        if (isEntityFile(node)) node.ino = cache.inodes.ofLoose(cache.loose.stat(pathOf(node))?.ino ?? 0);
        return void cache.nodes.become(node, { kind: 'loose' });
      case 'touched':
        if (isEntityFile(node) && node.state.rendering)
          node.state.rendering.mtime = Math.max(node.state.rendering.mtime + 1, Date.now());
        return cache.kernel.dropInode(node);
      case 'unverified':
        return markTreeUnverified(cache, node);
      case 'refilled':
        for (const child of isFolder(node) ? node.state.children.values() : []) lose(cache, child);
        if (isFolder(node)) touchFolder(cache, node);
        return markUnverified(cache, node);
      case 'moved':
        return showMoved(cache, node, fate.address, fate.entityId);
      case 'saved':
        if (fate.renamed) continueFrom(cache, node, fate.renamed, fate.saved?.base ?? null);
        return showSaved(cache, node, fate);
    }
  }
}

function markTreeUnverified(cache: NodeCache, node: Node): void {
  markUnverified(cache, node);
  if (!isFolder(node)) return;
  for (const child of node.state.children.values()) if (isFolder(child)) markTreeUnverified(cache, child);
}

function showMoved(cache: NodeCache, node: Node, address: FileAddress, entityId: number): void {
  cache.inodes.carry(node.ino, node.parent!, address.place, isFolder(node) ? 'folder' : 'file', entityId, node.name);
  if (isEntityFile(node)) {
    outdate(cache, node);
    node.state.address = address;
  }
  markUnverified(cache, node);
}

/** Makes the node the saved file. */
function showSaved(cache: NodeCache, node: Node, { target, saved, renamed }: Fate & { kind: 'saved' }): void {
  const address = saved?.base.address ?? target.file?.address;
  if (address === undefined || node.parent === null) return;
  const isSame = isEntityFile(node) && (!node.state.isOldName || isSameFile(node.state.address, address));
  if (renamed || !isSame) {
    const kept = saved === null || target.file?.isOldName === false ? target.file : null;
    const created = saved?.advance?.changes?.find(({ after }) => after?.uid === address.owner)?.after;
    if (kept === null && created)
      cache.inodes.carry(target.fileNumber, node.parent, address.place, 'file', created.id, node.name);
    cache.nodes.become(node, fileState(kept?.address ?? address, kept?.entityId ?? created?.id ?? 0, null));
    node.ino = target.fileNumber;
    cache.inodes.keepFromReuse(node.ino);
    cache.kernel.dropInode(node);
    if (kept === null) {
      markUnverified(cache, node);
      touchFolder(cache, node.parent);
    }
  }
  if (isEntityFile(node) && saved?.advance) outdate(cache, node);
}

/** A file was renamed over an entity's while it was open, and what is written after that is saved at close. */
function continueFrom(parts: Parts, node: Node, bytes: Buffer, start: Base | null): void {
  for (const handle of node.handles) {
    if (handle.kind !== 'loose' || !handle.writes) continue;
    const flags = handle.appends ? constants.O_APPEND : 0;
    parts.handles.replace(handle, makeWriter(parts, node, { bytes, start, flags, opener: handle.opener }));
    closeSync(handle.descriptor);
  }
  for (const writer of writersOf(node)) if (writer.buffer.bytes().equals(bytes)) writer.progress = { state: 'saved' };
}
