import type { SaveReading } from '../../../document/form.ts';
import type { Edit, TextWrite } from '../../../model/change.ts';
import { type Entity, newUid, type Space } from '../../../model/entity.ts';
import { Failure } from '../../../model/failure.ts';
import { isLinkField, readableField } from '../../../model/schema/link-fields.ts';
import { currentItem } from '../../../navigation/files/files.ts';
import type { Fit } from '../../../navigation/paths/fit.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { isConfigList, readConfigList } from './config-list.ts';
import type { Creation } from './implied-values.ts';

/** A new file, read by the first item that can. */
export interface NewFile {
  readonly fit: Fit;
  readonly bytes: Buffer;
  readonly own: Creation;
  /** Its embedded entries, or the other configs of a list. */
  readonly others: readonly Edit[];
  /** Null for a folder. */
  readonly reading: SaveReading | null;
  /** For a list of configs: the text of each of the others. */
  readonly listedTexts?: readonly TextWrite[];
}

export function readNewFile(tree: Tree, fits: readonly Fit[], bytes: Buffer = Buffer.alloc(0)): NewFile {
  let refusal: unknown;
  for (const fit of fits) {
    try {
      return readAt(tree, fit, bytes);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      refusal ??= error;
    }
  }
  throw refusal ?? new Failure('not-permitted', 'no item takes a new file of this name here', 'Save it elsewhere.');
}

function readAt(tree: Tree, fit: Fit, bytes: Buffer): NewFile {
  const form = currentItem(tree, fit.place)?.form;
  if (form !== undefined && isConfigList(form, bytes)) return { fit, bytes, ...readConfigList(tree, form, bytes) };
  const reading = form?.read(bytes, null) ?? null;
  const [own, ...others] = withoutLinkFields(tree, reading?.edits ?? []);
  const bare: Creation = { kind: 'create', space: fit.place.item.space, type: '', uid: newUid(), values: new Map() };
  return { fit, bytes, own: own?.kind === 'create' ? own : bare, others, reading };
}

/** A copy shows the `links` and `backlinks` of its original. They say nothing about the new entity. */
function withoutLinkFields({ config }: Tree, edits: readonly Edit[]): readonly Edit[] {
  const [own, ...others] = edits;
  if (own?.kind !== 'create') return edits;
  const shown = [...own.values].filter(([key]) => isLinkField(readableField(config.schemas[own.space], key)));
  if (shown.length === 0) return edits;
  const entries = new Set(shown.flatMap(([, value]) => value));
  const values = new Map([...own.values].filter(([key]) => !shown.some(([other]) => other === key)));
  return [{ ...own, values }, ...others.filter(({ uid }) => !entries.has(uid))];
}

/** The live entity whose key or uid a new file carries. A list of configs is a copy of none. */
export function entityNamedBy(tree: Tree, { own, listedTexts }: NewFile): Promise<Entity | undefined> {
  return firstNamed(tree, own.space, listedTexts ? [] : [own.values.get('uid'), own.values.get('key')]);
}

export async function firstNamed(tree: Tree, space: Space, given: readonly unknown[]): Promise<Entity | undefined> {
  const refs = given.filter((ref) => typeof ref === 'string');
  const found = await tree.readers[space].get(refs);
  return refs.map((ref) => found.get(ref)).find((entity) => entity !== undefined);
}

/** The key and uid that a text seems to carry. Only a guess, for where it cannot be read or need not be. */
export function refsSeenIn(bytes: Buffer): string[] {
  return bytes.toString('utf8', 0, 4096).match(/(?<=^(?:key|uid): *["']?)[\w-]+/gm) ?? [];
}
