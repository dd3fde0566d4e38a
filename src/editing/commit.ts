import type { Intent } from '../repository/change/intent.ts';
import type { Outcome } from '../repository/repository.ts';
import type { Context } from './context.ts';

/** One transaction, by whoever last changed the path. */
export async function commitAt(
  { feed, authors, notices }: Pick<Context, 'feed' | 'authors' | 'notices'>,
  path: string,
  ...intents: readonly Intent[]
): Promise<Outcome> {
  const outcome = await feed.commit(intents, { author: authors.of(path) });
  // What comes back may have no file to carry a warning.
  const lost = outcome.results.flatMap(({ warnings = [] }, at) => (intents[at]?.kind === 'restore' ? warnings : []));
  notices.sideEffects(outcome.advance?.head.version ?? 0, lost);
  return outcome;
}
