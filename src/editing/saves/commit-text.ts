import type { Intent, Save } from '../../repository/change/intent.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Saved, Text } from './text.ts';

type Given = Pick<Save, 'seen' | 'isAnew'> & { readonly restores?: readonly string[] };

/** One transaction: the entities that the text needs come back, its temporary ones go, and it is saved. */
export function commitText(
  feed: Feed,
  base: Save['base'],
  text: Text,
  { restores = [], ...given }: Given = {},
): Promise<Saved> {
  const { bytes, isAppend, win, temporaryEntities: uids } = text;
  return commitFile(feed, [
    ...(restores.length > 0 ? [{ kind: 'restore', uids: restores } as const] : []),
    ...(uids ? [{ kind: 'discard', uids, keepInferred: true } as const] : []),
    { kind: 'save', base, bytes, isAppend, win, ...given },
  ]);
}

/** One of the intents saves or creates a file. */
export async function commitFile(feed: Feed, intents: readonly Intent[]): Promise<Saved> {
  const { advance, results } = await feed.repository.commit(intents, { present: feed });
  const { base, warnings = [], foundAt = 0 } = results.findLast((result) => result.base !== undefined) ?? {};
  if (base === undefined) throw new Error('a saved entity has no file');
  return { base, advance, warnings, foundAt, hasRestored: intents.some(({ kind }) => kind === 'restore') };
}
