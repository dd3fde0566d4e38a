import { Failure, isFailure } from '../../../model/failure.ts';
import type { Head } from '../../../store/store.ts';
import type { Repository } from '../../repository.ts';
import { type ChangeChoice, entryToldBy, type Teller } from './choice.ts';
import type { ToldEntry } from './told.ts';

const PAGE = 100;
const RETRY_MS = 1000;

/** Each transaction after `start` that has a chosen change, once and in order, until the signal. An outage only holds it up. */
export async function* followLog<C>(
  tell: Teller<C>,
  repository: Repository,
  start: Head,
  signal: AbortSignal,
  choice: ChangeChoice = {},
): AsyncIterable<ToldEntry<C>> {
  if (signal.aborted) return;
  let [last, hasNews] = [start, true];
  let wake = (): void => undefined;
  const ring = (): void => {
    hasNews = true;
    wake();
  };
  const unwatch = repository.store.watch(ring);
  signal.addEventListener('abort', ring);
  // The timer tries again after an outage, and keeps the process alive while nothing happens.
  let timer: NodeJS.Timeout | undefined;
  let isInTrouble = false;
  try {
    while (!signal.aborted) {
      if (!hasNews && !isInTrouble) {
        await nap();
        continue;
      }
      [hasNews, isInTrouble] = [false, false];
      try {
        for await (const [head, entry] of entriesAfter(tell, repository, last, choice)) {
          if (signal.aborted) return;
          last = head;
          if (entry.changes.length > 0 || (choice.uid ?? choice.type ?? choice.path) === undefined) yield entry;
        }
      } catch (error) {
        if (signal.aborted) return;
        if (!isFailure(error, 'outage')) throw error;
        isInTrouble = true;
        await nap();
      }
    }
  } finally {
    unwatch();
    signal.removeEventListener('abort', ring);
  }

  async function nap(): Promise<void> {
    await new Promise<void>((resolve) => {
      wake = resolve;
      timer = setTimeout(resolve, RETRY_MS);
    });
    clearTimeout(timer);
  }
}

async function* entriesAfter<C>(
  tell: Teller<C>,
  repository: Repository,
  last: Head,
  choice: ChangeChoice,
): AsyncIterable<[Head, ToldEntry<C>]> {
  const { store } = repository;
  const advance = await store.advance(last.version, last.time);
  if (advance?.isRewound && !advance.isPurged) {
    const cause = `the database was restored, and no longer has version ${last.version} as it was`;
    throw new Failure('conflict', cause, 'Read again what you keep of the repository, and watch from then on.');
  }
  for (let after = last.version; after < (advance?.head.version ?? 0); after += PAGE) {
    const before = Math.min(after + PAGE, advance!.head.version) + 1;
    for (const entry of (await store.log({ after, before, limit: PAGE })).toReversed())
      yield [await store.head(entry.version), await entryToldBy(tell, repository, entry, choice)];
  }
}
