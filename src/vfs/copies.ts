import { membersOf, newUid, sameValue, valueOf } from '../model/entity.ts';
import type { Entity, Json } from '../model/entity.ts';
import { isKey } from '../model/values/keys.ts';
import { choicesAlong, valuesOf } from '../navigation/paths/fit.ts';
import type { Tree } from '../navigation/tree.ts';
import type { NewFile } from './create.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, pathOf } from './nodes.ts';
import type { Node } from './nodes.ts';
import { lose } from './resolve.ts';
import { saveNode } from './save.ts';

const WAIT_MS = 2000;
const KEYS_TRIED = 50;

/** New files that carry a live entity's key. Each stays loose for a moment, in case it is an editor's temporary file. */
export class Copies {
  private readonly mount: () => Mount;
  private readonly waiting = new Map<Node, NodeJS.Timeout>();

  constructor(mount: () => Mount) {
    this.mount = mount;
  }

  /** The node's bytes are in its loose file already. */
  hold(node: Node): void {
    const { names, nodes } = this.mount();
    names.beingWritten.delete(node);
    names.giveUp(pathOf(node));
    nodes.become(node, { kind: 'loose' });
    this.drop(node);
    nodes.retain(node);
    this.waiting.set(
      node,
      setTimeout(() => void this.ripen(node), WAIT_MS),
    );
  }

  postpone(node: Node): void {
    this.waiting.get(node)?.refresh();
  }

  /** It was renamed or removed in time. */
  drop(node: Node): void {
    clearTimeout(this.waiting.get(node));
    if (this.waiting.delete(node)) this.mount().nodes.forget(node.id, 1);
  }

  /** Those in one folder and below it, or all. */
  async ripenAll(folder?: string): Promise<void> {
    const nodes = [...this.waiting.keys()].filter((node) => !folder || pathOf(node).startsWith(`${folder}/`));
    await Promise.all(nodes.map((node) => this.ripen(node, true)));
  }

  private async ripen(node: Node, evenIfOpen = false): Promise<void> {
    const mount = this.mount();
    const path = pathOf(node);
    await mount.turns.take([path], async () => {
      if (!this.waiting.has(node)) return;
      const isOpen = node.handles.some(
        (handle) => handle.kind === 'writer' || (handle.kind === 'loose' && handle.writes),
      );
      if (isOpen && !evenIfOpen) return this.postpone(node);
      try {
        if (!hasName(node)) return;
        const bytes = mount.loose.read(path);
        await saveNode(mount, node, { bytes, writer: null, start: null, isStartCertain: false, isRipeCopy: true });
      } catch (error) {
        mount.log.warn({ err: error, path }, 'a copy did not become an entity');
        if (!mount.rejections.has(path)) return;
        mount.loose.remove(path);
        lose(mount, node);
        if (node.parent !== null) touchFolder(mount, node.parent);
      } finally {
        this.drop(node);
      }
    });
  }
}

/** A copy takes its path fields from its name, gets its own uid and key, and takes nothing away from the original. */
export async function asCopy(tree: Tree, file: NewFile, original: Entity): Promise<NewFile> {
  const { fields } = tree.config.schemas[original.space];
  const embedded = new Set<Json>(file.others.map(({ uid }) => uid));
  const values = new Map<string, Json>();
  for (const [key, value] of file.own.values) {
    const field = fields.get(key);
    const held = valueOf(original, key) ?? null;
    if (key === 'uid' || field?.inverseOf !== undefined || (field?.unique && sameValue(value, held))) continue;
    // Its embedded entries are the original's targets, not new entities.
    values.set(key, value !== null && membersOf(value).some((member) => embedded.has(member)) ? held : value);
  }
  const fromPath = valuesOf(choicesAlong(tree, file.fit));
  for (const [key, value] of fromPath) if (!fields.get(key)?.many) values.set(key, value);
  const wanted = fromPath.get('key') ?? file.own.values.get('key');
  if (typeof wanted === 'string') values.set('key', await freeKey(tree, original, wanted));
  const reading = file.reading && { ...file.reading, warnings: [] };
  return { ...file, own: { ...file.own, values }, others: [], reading };
}

async function freeKey(tree: Tree, { space }: Entity, wanted: string): Promise<string> {
  const stem = wanted.replace(/[^\w-]+/g, '-').replace(/^[^A-Za-z]+|-$/g, '') || 'copy';
  const keys = [stem, ...Array.from({ length: KEYS_TRIED }, (_, at) => `${stem}-${at + 2}`)].filter(isKey);
  const taken = await tree.readers[space].identify(keys);
  return keys.find((key) => !taken.has(key)) ?? `${stem}-${newUid()}`;
}
