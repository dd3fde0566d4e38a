/** An entity that leaves one item's filter for another's takes along what was typed into its file. */
import type { TypedText } from '../../document/form.ts';
import type { Entity } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import type { TextState } from '../../store/store.ts';
import type { FileItem } from '../items/item.ts';
import type { Tree } from '../tree.ts';
import { mayMatch } from './dependencies.ts';
import type { Loaded } from './subjects.ts';

export interface LeftText extends TypedText {
  readonly savedAt: number;
  /** The later of that, and the last change to the item that was left. */
  readonly time: number;
}

/** By uid, the texts under forms that no longer show an entity. No save can change those, so they are no dependency. */
export async function textsLeft(
  tree: Tree,
  item: FileItem,
  entities: readonly Entity[],
): Promise<Map<string, LeftText[]>> {
  const left = new Map<string, LeftText[]>();
  const reads = item.alternatives.map(async (items) => {
    const { form } = items[0]!;
    const gone = entities.filter(
      (entity) =>
        entity.type === (form.spec.type ?? entity.type) && !items.some(({ scope }) => mayMatch(scope!, entity)),
    );
    if (gone.length === 0) return;
    const texts = await tree.snapshot.texts(
      form.fingerprint,
      gone.map(({ uid }) => uid),
    );
    for (const [uid, { saved, time: savedAt }] of texts) {
      const time = Math.max(savedAt, ...items.map((one) => one.time));
      if (saved !== null) left.set(uid, [...(left.get(uid) ?? []), { text: saved, form, savedAt, time }]);
    }
  });
  await Promise.all(reads);
  return left;
}

/** A file's own text, with what was typed later into files that its entity has left. */
export function withTextsLeft(
  { form }: FileItem,
  subject: Loaded,
  own: TextState | undefined,
  left: readonly LeftText[] = [],
): TextState | undefined {
  const later = left.filter(({ savedAt }) => savedAt > (own?.time ?? 0)).toSorted((a, b) => b.savedAt - a.savedAt);
  const [first, ...others] = [...(own?.saved ? [{ text: own.saved, form }] : []), ...later];
  if (first === undefined || later.length === 0) return own;
  const carried = attempt(() => form.carry([subject], [first, ...others]));
  if (carried instanceof Failure || carried.plain) return own;
  const time = Math.max(...later.map((one) => one.time));
  return { saved: { ...carried.sourceText, time }, time };
}
