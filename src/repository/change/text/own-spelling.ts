import type { SaveReading, Subject } from '../../../document/form.ts';
import { refsTyped } from '../../../document/layout.ts';
import { refOf } from '../../../model/entity.ts';
import type { Reader } from '../../../model/reader.ts';

/**
 * Whether a text names a target otherwise than a rendering would, as by its title. A reading takes each name for a key,
 * so it may call such a text plain. The links of `subject` need no looking up.
 */
export async function hasOwnSpelling(reader: Reader, { sourceText }: SaveReading, subject?: Subject): Promise<boolean> {
  const unknown = refsTyped(sourceText).flatMap(({ field, refs }) => {
    const rendered = new Set(subject?.links.get(field)?.map(refOf));
    return refs.filter((ref) => !rendered.has(ref));
  });
  if (unknown.length === 0) return false;
  const found = await reader.identify(unknown);
  return unknown.some((ref) => !found.has(ref));
}
