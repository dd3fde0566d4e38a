import type { Edit, Operation, SourceText } from '../../../model/change.ts';
import { mergeEdits } from '../../../model/merge/merge.ts';
import type { World } from '../../../model/plan/plan.ts';
import { editWithPresentNames } from '../../../model/schema/former-names.ts';
import { knownEntries, sourceTextWithKnown, withKnown } from './known-entries.ts';

export interface Meaning {
  readonly operations: readonly Operation[];
  /** Makes a reading's text refer to the entities that its entries turned out to be. */
  withEntities(text: SourceText): SourceText;
}

/**
 * What the edits read from a text do to the entities as they are now. Saves, new files and imported files all come
 * through here. `own` is the entity that a new file makes, which is new whatever key it carries.
 */
export async function meaningOf(
  { own, edits: read }: { readonly own?: Edit; readonly edits: readonly Edit[] },
  world: World,
  options?: Parameters<typeof mergeEdits>[2],
): Promise<Meaning> {
  const edits = read.map((edit) => editWithPresentNames(edit, world.config.schemas.record));
  const known = await knownEntries(world.reader, edits);
  const operations = await mergeEdits(withKnown(own === undefined ? edits : [own, ...edits], known), world, options);
  return { operations, withEntities: (text) => sourceTextWithKnown(text, known) };
}
