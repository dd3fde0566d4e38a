import type { Actor, Front, Shown } from '../editing/front.ts';
import { folderOf, nameOf } from '../editing/paths.ts';
import type { Attached } from '../model/attachment.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import type { Advance } from '../store/store.ts';
import { type Folder, isEntityFile, isFolder, type Node, pathOf } from './node.ts';
import { carryFolders } from './nodes/changes/carry.ts';
import { noticeLooseChanges } from './nodes/changes/invalidation.ts';
import type { NodeCache } from './nodes/node-cache.ts';
import { childOf, nodeAt } from './nodes/resolve.ts';
import { lose, touchFolder } from './nodes/changes/staleness.ts';
import type { Handles } from './open/handles.ts';
import type { OpenByCallers, Process } from './open/callers/callers.ts';
import { ShownNode } from './open/shown-node.ts';
import type { Replay } from './watchers/batch.ts';
import type { WatchReplay } from './watchers/watch-replay.ts';

type Parts = NodeCache & { readonly handles: Handles; readonly descriptors: OpenByCallers };

/** What the editing layer asks of this mount, answered from its nodes. */
export class KernelFront implements Front {
  readonly #parts: Parts;
  readonly #replay: WatchReplay;
  readonly #onCommit: (version: number) => void;

  constructor(parts: Parts, replay: WatchReplay, onCommit: (version: number) => void) {
    this.#onCommit = onCommit;
    this.#parts = parts;
    this.#replay = replay;
  }

  async at(path: string): Promise<Shown | null> {
    const node = await nodeAt(this.#parts, path);
    return node && new ShownNode(this.#parts, node);
  }

  freshRendering(path: string): Rendering | null {
    const node = this.#parts.nodes.knownAt(path);
    return node && isEntityFile(node) && node.state.isFresh ? node.state.rendering : null;
  }

  pastTreesShowing(path: string): Tree[] {
    const roots = this.#folderAt('.binder/history')?.state.children.values() ?? [];
    return [...roots].flatMap((root) => this.#folderAt(path, root)?.state.past ?? []);
  }

  namesakeRead(path: string, by: Actor | null): string | undefined {
    for (const handle of this.#parts.handles.all()) {
      const isNamesake = handle.node.name === nameOf(path) && pathOf(handle.node) !== path;
      if (handle.kind === 'reader' && handle.opener === by && isNamesake) return handle.rendering.address.owner;
    }
    return undefined;
  }

  /** Every actor that this front names is a process. */
  hasNamesakeOpen(path: string, by: Actor): Promise<boolean> {
    return this.#parts.descriptors.hasNamesakeOpen((by as Process).pid, path);
  }

  carryFolders(moves: readonly { from: string; to: string }[]): void {
    if (moves.length > 0) void carryFolders(this.#parts, moves).then(() => this.looseFilesMoved());
  }

  looseFilesMoved(): void {
    noticeLooseChanges(this.#parts);
  }

  isOpenForWriting(path: string): boolean {
    const node = this.#parts.nodes.knownAt(path);
    return node !== undefined && new ShownNode(this.#parts, node).isOpenForWriting;
  }

  showAttached(path: string, is: Attached): void {
    const { nodes, inodes, loose } = this.#parts;
    const node = nodes.knownAt(path);
    if (!node?.parent || is.kind === 'folder') return;
    inodes.keepFromLoose(node.ino, loose.stat(path)?.ino ?? 0, node.parent, node.name);
    nodes.become(node, { kind: 'attachment', is, past: null });
  }

  tell(event: Replay['event'], path: string, kind: Replay['kind']): void {
    const folder = this.#folderAt(folderOf(path));
    if (folder === undefined) return;
    if (event === 'deleted') lose(this.#parts, folder.state.children.get(nameOf(path)));
    touchFolder(this.#parts, folder);
    this.#replay.tell(event, folder, nameOf(path), kind);
  }

  async tellIfBack(path: string): Promise<void> {
    const folder = this.#folderAt(folderOf(path));
    try {
      const node = folder && (await childOf(this.#parts, folder, nameOf(path)));
      if (folder && node) this.#replay.tell('created', folder, node.name, isFolder(node) ? 'folder' : 'file');
    } catch (error) {
      this.#parts.log.debug({ err: error }, 'cannot tell watchers that a name is back');
    }
  }

  listingChanged(path: string): void {
    const folder = this.#folderAt(path);
    if (folder !== undefined) touchFolder(this.#parts, folder);
  }

  async publish(advance: Advance | null, paths: readonly string[]): Promise<void> {
    if (advance !== null) {
      this.#onCommit(advance.head.version);
      this.#replay.mute(advance.head.version, paths);
      await this.#parts.feed.accept(advance);
    }
    await this.#parts.kernel.inodesDropped();
  }

  #folderAt(path: string, start?: Node): Folder | undefined {
    const node = this.#parts.nodes.knownAt(path, start);
    return node && isFolder(node) ? node : undefined;
  }
}
