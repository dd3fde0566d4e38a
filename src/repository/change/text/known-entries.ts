/** An entry that is new to its file but carries a live entity's uid or key is that entity, as when it was pasted in. */
import type { SourceText, Edit } from '../../../model/change.ts';
import { type Entity, isList, type Json, valueOf } from '../../../model/entity.ts';
import type { Reader } from '../../../model/reader.ts';
import type { Creation } from './implied-values.ts';

/** The live entities behind the creations among some edits, by the uids that the reading gave those. */
export async function knownEntries(reader: Reader, edits: readonly Edit[]): Promise<ReadonlyMap<string, Entity>> {
  const creations = edits.filter((edit): edit is Creation => edit.kind === 'create' && edit.space === 'record');
  const refsOf = ({ uid, values }: Creation): string[] =>
    [uid, values.get('key')].filter((ref) => typeof ref === 'string');
  const found = await reader.get(creations.flatMap(refsOf));
  // An entity that the save also changes or deletes may be giving its key up.
  const shown = new Set(edits.flatMap((edit) => (edit.kind === 'create' ? [] : edit.uid)));
  const known = new Map<string, Entity>();
  for (const creation of creations) {
    const [entity] = refsOf(creation).flatMap((ref) => found.get(ref) ?? []);
    if (entity && !shown.has(entity.uid) && [entity.type, ''].includes(creation.type)) known.set(creation.uid, entity);
  }
  return known;
}

/** Turns their creations into updates, which set what was typed and take nothing away. */
export function withKnown(edits: readonly Edit[], known: ReadonlyMap<string, Entity>): readonly Edit[] {
  if (known.size === 0) return edits;
  return edits.map((edit): Edit => {
    if (edit.kind === 'delete') return edit;
    if (edit.kind === 'update')
      return { ...edit, changes: edit.changes.map((change) => ({ ...change, to: renamed(change.to, known) })) };
    const { type: _, values: typed, ...step } = edit;
    const values = [...typed].map(([field, value]) => [field, renamed(value, known)] as const);
    const entity = known.get(edit.uid);
    if (entity === undefined) return { ...edit, values: new Map(values) };
    const changes = values.flatMap(([field, to]) =>
      to === null ? [] : { field, from: isList(to) ? undefined : valueOf(entity, field), to },
    );
    return { ...step, kind: 'update', uid: entity.uid, changes };
  });
}

export function sourceTextWithKnown(sourceText: SourceText, known: ReadonlyMap<string, Entity>): SourceText {
  return known.size === 0 ? sourceText : { ...sourceText, layout: renamed(sourceText.layout, known) };
}

/** A reading's uids are random, so no other text equals one. */
function renamed<T extends Json | undefined>(value: T, known: ReadonlyMap<string, Entity>): T {
  if (value === undefined) return value;
  const rename = (_: string, part: unknown): unknown =>
    typeof part === 'string' ? (known.get(part)?.uid ?? part) : part;
  return JSON.parse(JSON.stringify(value), rename) as T;
}
