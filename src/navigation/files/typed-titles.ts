/** A relation that was typed as a title reads back so while its target has that title. Only such files draw on it. */
import { refsTyped } from '../../document/layout.ts';
import type { SourceText } from '../../model/change.ts';
import { refOf } from '../../model/entity.ts';
import type { Reader } from '../../model/reader.ts';
import { titleOf } from '../../model/rules/targets.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Loaded } from './subjects.ts';

/** Gives titles to the links that a subject's text may name by one. With `any` the text is not known yet. */
export async function loadTypedTitles(
  reader: Reader,
  subjects: readonly Loaded[],
  textOf: (uid: string) => SourceText | 'any' | undefined,
): Promise<void> {
  const wanted = subjects.flatMap((subject) =>
    fieldsWithTitles(subject, textOf(subject.entity.uid)).map((field) => ({ subject, field })),
  );
  const uids = new Set(wanted.flatMap(({ subject, field }) => subject.links.get(field)!.map(({ uid }) => uid)));
  if (uids.size === 0) return;
  const targets = await reader.get([...uids]);
  for (const { subject, field } of wanted) {
    const links = subject.links.get(field)!.map((link) => {
      const target = targets.get(link.uid);
      subject.dependencies.push(link.uid);
      subject.time = Math.max(subject.time, target?.time ?? 0);
      return { ...link, title: target && titleOf(target) };
    });
    subject.links.set(field, links);
  }
}

function fieldsWithTitles({ links }: Loaded, text: SourceText | 'any' | undefined): string[] {
  if (text === undefined || links.size === 0) return [];
  if (text === 'any') return [...links.keys()];
  return refsTyped(text).flatMap(({ field, refs }) => {
    const names = new Set(links.get(field)?.flatMap((link) => [link.uid, folded(refOf(link))]));
    return names.size > 0 && refs.some((ref) => !names.has(ref) && !names.has(folded(ref))) ? [field] : [];
  });
}
