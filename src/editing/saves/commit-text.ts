import type { Intent, Save } from '../../repository/change/intent.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Saved, Text } from './text.ts';

/** One transaction: the entities that the text needs come back, its temporary ones go, and it is saved. */
export function commitText(
  feed: Feed,
  base: Save['base'],
  text: Text,
  restores: readonly string[] = [],
): Promise<Saved> {
  const { bytes, seen, isAppend, win, temporaryEntities: uids } = text;
  return commitFile(feed, [
    ...restores.map((uid) => ({ kind: 'restore', uid }) as const),
    ...(uids ? [{ kind: 'discard', uids } as const] : []),
    { kind: 'save', base, bytes, seen, isAppend, win },
  ]);
}

/** The last intent saves or creates a file. */
export async function commitFile(feed: Feed, intents: readonly Intent[]): Promise<Saved> {
  const { advance, results } = await feed.repository.commit(intents, { present: feed });
  const { base, warnings = [] } = results.at(-1)!;
  if (base === undefined) throw new Error('a saved entity has no file');
  return { base, advance, warnings, hasRestored: intents.some(({ kind }) => kind === 'restore') };
}
