import type { Operation } from '../model/change.ts';
import type { Entity, Space } from '../model/entity.ts';
import { Failure, isFailure } from '../model/failure.ts';
import { planTransaction } from '../model/plan/plan.ts';
import { fitOf, isOwnedAt, listChoiceAt, withoutChoices } from '../navigation/paths/moves.ts';
import type { Choice, Place } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import { worldOf } from '../repository/repository.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, isFolder, pathIn } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import type { Process } from './processes.ts';
import { publish } from './publish.ts';
import { childOf } from './resolve.ts';
import { targetOf } from './save.ts';
import type { Target } from './save.ts';

/** A name that was removed. It is absent here, and nowhere else yet. */
export interface Held extends Target {
  readonly kind: 'file' | 'folder';
  /** The entity that it is the own file or folder of. Without one, the name comes back or goes with its folder. */
  readonly of: { readonly place: Place; readonly uid: string } | null;
  /** The version that the remover saw. */
  readonly version: number;
  readonly by: Process | null;
}

const HOLD_MS = 2000;

/** What it means to remove an entity's file, or a folder of the tree. */
export function removalOf(mount: Mount, node: Node, by: Process | null): Held {
  const kind = isFolder(node) ? 'folder' : 'file';
  const own = ownEntityOf(node);
  const of = own !== null && isOwnedAt(own.place) && own.place.item.query === undefined ? own : null;
  return { ...targetOf(node), kind, of, version: mount.feed.tree.version, by };
}

function ownEntityOf(node: Node): Held['of'] {
  if (isEntityFile(node))
    return node.state.isOldName ? null : { place: node.state.address.place, uid: node.state.address.owner };
  const member = isFolder(node) && node.state.found.standing === 'entity' ? node.state.found.member : null;
  // Beside a file of the same entity, the folder only holds the file's children.
  return member?.place.item.form === null ? { place: member.place, uid: member.entity.uid } : null;
}

/**
 * Removals wait until two seconds after the last, and are committed together. So one undo brings back a whole
 * `rm -r`, and a tool that removes the old file before it writes the new one keeps the entity.
 */
export class Removals {
  private readonly mount: () => Mount;
  private readonly held = new Map<string, Held>();
  private timer: NodeJS.Timeout | undefined;
  private committing: Promise<void> = Promise.resolve();

  constructor(mount: () => Mount) {
    this.mount = mount;
  }

  get isIdle(): boolean {
    return this.held.size === 0;
  }

  holds(path: string): boolean {
    return this.held.has(path);
  }

  hold(held: Held): void {
    this.held.set(pathIn(held.folder, held.name), held);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.commit(), HOLD_MS);
  }

  /**
   * Something takes the name's place, so the removal is off. Too late once its commit has begun. A thing of another
   * kind is no replacement, so the removal is committed to make room for it.
   */
  async cancel(path: string, kind: Held['kind'] | 'link'): Promise<Held | undefined> {
    const other = this.held.get(path);
    if (other !== undefined && other.kind !== kind) {
      await this.commit();
      if ((await childOf(this.mount(), other.folder, other.name)) !== null)
        throw new Failure('exists', `${path} is back`);
    }
    if (this.held.has(path)) await this.committing;
    const held = this.held.get(path);
    this.held.delete(path);
    return held;
  }

  /** Never fails: what cannot be removed comes back. */
  commit(): Promise<void> {
    clearTimeout(this.timer);
    this.committing = this.committing
      .then(() => this.commitHeld([...this.held]))
      .catch((error: unknown) => this.mount().log.error({ err: error }, 'cannot finish removals'));
    return this.committing;
  }

  private async commitHeld(entries: readonly (readonly [string, Held])[]): Promise<void> {
    if (entries.length === 0) return;
    const mount = this.mount();
    const all = entries.map(([, held]) => held);
    try {
      // Records go first, so that a config which only they used can go too.
      for (const space of ['record', 'config'] as const) {
        await removeTogether(
          mount,
          space,
          all.filter(({ of }) => of?.place.item.space === space),
        );
      }
    } finally {
      for (const [path, held] of entries) if (this.held.get(path) === held) this.held.delete(path);
      for (const folder of new Set(all.map((held) => held.folder))) touchFolder(mount, folder);
    }
    for (const { folder, name } of all.filter((held) => held.of === null && hasName(held.folder))) {
      void announceReturn(mount, folder, name);
    }
    await mount.kernel.inodesDropped();
  }
}

async function announceReturn(mount: Mount, folder: Folder, name: string): Promise<void> {
  try {
    const node = await childOf(mount, folder, name);
    if (node !== null) mount.echo.tell('created', folder, name, isFolder(node) ? 'folder' : 'file');
  } catch (error) {
    mount.log.debug({ err: error }, 'cannot tell watchers that a name is back');
  }
}

async function removeTogether(mount: Mount, space: Space, removals: readonly Held[]): Promise<void> {
  const [first] = removals;
  if (first === undefined) return;
  let done: readonly Held[] = [];
  try {
    const advance = await mount.repository.commit(mount.feed, async (tree) => {
      const entities = await tree.readers[space].get(removals.map(({ of }) => of?.uid ?? ''));
      // What someone has changed since is not what the remover meant to remove.
      done = removals.filter(({ of, version }) => (entities.get(of?.uid ?? '')?.version ?? 0) <= version);
      return { plan: await planTransaction(await operationsFor(tree, done, entities), worldOf(tree)) };
    });
    for (const { folder, name, of, by } of done) {
      mount.bases.noteVacated(pathIn(folder, name), by, null);
      mount.names.vacated.set(pathIn(folder, name), of?.uid);
    }
    await publish(
      mount,
      advance,
      done.map(({ folder, name }) => pathIn(folder, name)),
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    done = [];
    const named = removals.find(({ name }) => name.startsWith(`${error.spot.entity}.`));
    if (isFailure(error, 'outage')) mount.log.warn(`removals cancelled: ${error.describe()}`);
    else mount.rejections.explain(named ?? first, error);
  }
  const removed = new Set(done);
  for (const { folder, name, kind } of removals.filter((held) => !removed.has(held)))
    mount.echo.tell('created', folder, name, kind);
}

/** An entity is deleted, unless all its removed names stood for members of its lists: then those go. */
async function operationsFor(
  tree: Tree,
  removals: readonly Held[],
  entities: ReadonlyMap<string, Entity>,
): Promise<Operation[]> {
  const choices = new Map<Entity, (Choice | undefined)[]>();
  for (const { of, name, kind } of removals) {
    const entity = entities.get(of?.uid ?? '');
    if (of === null || entity === undefined) continue;
    choices.set(entity, [...(choices.get(entity) ?? []), listChoiceAt(tree, fitOf(of.place, entity, name, kind))]);
  }
  const operations: Operation[] = [];
  for (const [entity, lost] of choices) {
    const { space, uid: ref } = entity;
    const members = lost.filter((choice) => choice !== undefined);
    if (members.length < lost.length) operations.push({ kind: 'delete', space, ref });
    else
      operations.push({
        kind: 'update',
        space,
        ref,
        literal: true,
        values: await withoutChoices(tree, entity, members),
      });
  }
  return operations;
}
