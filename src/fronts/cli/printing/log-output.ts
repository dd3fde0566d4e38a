/** The forms in which `log` prints. Each is written piece by piece, since one transaction may hold a million changes. */
import { followLog } from '../../../repository/read/log/follow.ts';
import {
  type ChangeChoice,
  entriesChosen,
  namedChanges,
  type Page,
  pagesChosen,
  type Teller,
  toldChanges,
} from '../../../repository/read/log/choice.ts';
import { headTold, tellChanges, type ToldEntry } from '../../../repository/read/log/told.ts';
import type { Repository } from '../../../repository/repository.ts';
import type { Head, LogQuery } from '../../../store/store.ts';
import { changeLines, headline, oneLine, type Paint, transactionLine } from './log-lines.ts';
import { counted, jsonOf } from '../terminal.ts';

export interface Asked {
  readonly repository: Repository;
  readonly query: LogQuery;
  readonly choice: ChangeChoice;
}

export interface AuthorCounts {
  readonly author: string;
  transactions: number;
  created: number;
  changed: number;
  deleted: number;
}

/** So that one large import does not bury the rest of the history. */
const CHANGES_SHOWN = 30;

export async function* asJson({ repository, query, choice }: Asked): AsyncIterable<string> {
  let opening = '[';
  for await (const entry of entriesChosen(repository, query, choice)) {
    yield `${opening}\n${jsonOf(headTold(entry)).slice(0, -1)},"changes":[`;
    let comma = '';
    for await (const { before, after, changes } of pagesChosen(repository, entry, choice)) {
      yield comma + (await tellChanges(before, after, changes, true)).map((change) => jsonOf(change)).join();
      comma = ',';
    }
    yield ']}';
    opening = ',';
  }
  yield opening === '[' ? '[]\n' : '\n]\n';
}

export async function* inDetail(
  { repository, query, choice }: Asked,
  full: boolean,
  paint: Paint,
): AsyncIterable<string> {
  let gap = '';
  for await (const entry of entriesChosen(repository, query, choice)) {
    yield `${gap}${headline(entry, paint)}\n`;
    yield* linesOfPages(pagesChosen(repository, entry, choice), { full, whole: choice.uid !== undefined }, paint);
    gap = '\n';
  }
}

/** `whole` shows the fields of what was created or deleted, and `full` also every change. */
async function* linesOfPages(
  pages: AsyncIterable<Page> | Iterable<Page>,
  { full, whole }: { readonly full: boolean; readonly whole: boolean },
  paint: Paint,
): AsyncIterable<string> {
  let shown = 0;
  for await (const page of pages) {
    const changes = full ? page.changes : page.changes.slice(0, CHANGES_SHOWN - shown);
    const named = await namedChanges({ ...page, changes });
    yield named.flatMap((change) => changeLines(change, full || whole, paint).map((line) => `${line}\n`)).join('');
    shown += changes.length;
    if (changes.length < page.changes.length) return yield `${paint('dim', '  … and more, which --full shows')}\n`;
  }
  if (shown === 0) yield `${paint('dim', '  no field changed')}\n`;
}

export async function* lineByLine({ repository, query, choice }: Asked, paint: Paint): AsyncIterable<string> {
  for await (const entry of entriesChosen(repository, query, choice))
    for await (const page of pagesChosen(repository, entry, choice))
      yield (await namedChanges(page)).map((change) => `${oneLine(entry, change, paint)}\n`).join('');
}

/** Oldest first, as they are committed after `start`. It ends only at the query's limit. */
export async function* asTheyCome(
  { repository, query, choice }: Asked,
  start: Head,
  form: 'json' | 'changes' | 'transactions',
  paint: Paint,
): AsyncIterable<string> {
  let left = query.limit;
  if (left === 0) return;
  async function* printed<C>(tell: Teller<C>, linesOf: (entry: ToldEntry<C>) => string[]): AsyncIterable<string> {
    for await (const entry of followLog(tell, repository, start, new AbortController().signal, choice)) {
      if (query.author !== undefined && entry.author !== query.author) continue;
      yield linesOf(entry)
        .map((line) => `${line}\n`)
        .join('');
      if (--left === 0) return;
    }
  }
  yield* form === 'json'
    ? printed(toldChanges, (entry) => [jsonOf(entry)])
    : printed(namedChanges, (entry) =>
        form === 'changes'
          ? entry.changes.map((change) => oneLine(entry, change, paint))
          : [transactionLine(entry, paint)],
      );
}

/** The busiest first. */
export async function countsByAuthor({ repository, query, choice }: Asked): Promise<AuthorCounts[]> {
  const all = new Map<string, AuthorCounts>();
  for await (const entry of entriesChosen(repository, query, choice)) {
    const { author } = entry;
    const counts = all.get(author) ?? { author, transactions: 0, created: 0, changed: 0, deleted: 0 };
    all.set(author, counts);
    counts.transactions++;
    for await (const { changes } of pagesChosen(repository, entry, choice))
      for (const { before, after } of changes)
        counts[before === null ? 'created' : after === null ? 'deleted' : 'changed']++;
  }
  return [...all.values()].sort((a, b) => b.transactions - a.transactions);
}

export function summaryLine({ author, transactions, created, changed, deleted }: AuthorCounts): string {
  return `${author}: ${counted(transactions, 'transaction')}, ${created} created, ${changed} changed, ${deleted} deleted`;
}
