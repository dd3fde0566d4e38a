/** Tells a reading whose its open entries are, from what the repository holds. */
import type { Form, SaveReading } from '../../../document/form.ts';
import type { EntryAnswer, EntryAnswers, OpenEntry } from '../../../document/read/open-entries.ts';
import { holdsWording } from '../../../document/read/rewording.ts';
import type { SourceText } from '../../../model/change.ts';
import type { Entity } from '../../../model/entity.ts';
import type { World } from '../../../model/plan/plan.ts';
import { entitiesMeant } from './unlisted-entities.ts';

/** Reads a text until no entry is left that the repository knows better. Each reading can bring up a deeper level. */
export async function readKnowing(
  { form, bytes, base, first }: { form: Form; bytes: Buffer; base: SourceText | null; first?: SaveReading },
  world: World,
): Promise<{ reading: SaveReading; answers: EntryAnswers }> {
  const answers = new Map<string, EntryAnswer>();
  for (;;) {
    const reading = (answers.size === 0 && first) || form.read(bytes, base, undefined, answers);
    const found = form.spec.space === 'record' ? await answersTo(reading, answers, world) : [];
    if (found.length === 0) return { reading, answers };
    for (const [id, answer] of found) answers.set(id, answer);
  }
}

async function answersTo(
  { openEntries = [] }: SaveReading,
  given: EntryAnswers,
  world: World,
): Promise<[string, EntryAnswer][]> {
  if (openEntries.length === 0) return [];
  const brought = new Set([...given.values()].flatMap((answer) => (answer === 'new' ? [] : answer.uid)));
  const [meant, replaced] = await Promise.all([
    entitiesMeant(openEntries, brought, world),
    world.reader.get(openEntries.flatMap(({ replaces }) => replaces?.uid ?? [])),
  ]);
  return openEntries.flatMap((entry): [string, EntryAnswer][] => {
    const old = entry.replaces && replaced.get(entry.replaces.uid);
    const answer = meant.get(entry) ?? (old && hasUnshownText(old, entry, world) ? 'new' : undefined);
    return answer === undefined ? [] : [[entry.id, answer]];
  });
}

function hasUnshownText({ fields }: Entity, { replaces }: OpenEntry, { config }: World): boolean {
  return Object.entries(fields).some(
    ([key, value]) =>
      value !== '' && holdsWording(config.schemas.record.fields.get(key)) && !replaces?.shown.includes(key),
  );
}
