import type { Intent } from '../repository/change/intent.ts';
import type { Outcome } from '../repository/repository.ts';
import type { Context } from './context.ts';

/** One transaction, by whoever last changed the path. */
export function commitAt(
  { feed, authors }: Pick<Context, 'feed' | 'authors'>,
  path: string,
  ...intents: readonly Intent[]
): Promise<Outcome> {
  return feed.commit(intents, { author: authors.of(path) });
}
