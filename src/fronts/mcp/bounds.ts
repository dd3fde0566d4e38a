/** An answer must fit an agent's context, whatever the repository holds. */
import { isList, isMap, type Json } from '../../model/entity.ts';

/** Of the text or the JSON of one page. */
export const PAGE_CHARACTERS = 20_000;
const LONGEST_VALUE = 500;
const LONGEST_LIST = 50;

export function cutTo(most: number, text: string): string {
  return text.length <= most ? text : `${text.slice(0, most).toWellFormed()}… [cut from ${text.length} characters]`;
}

/** Each cut says so. The limits are halved until it fits a page. */
function abridged(item: object): Json {
  for (let share = 1; ; share /= 2) {
    const short = shortened(item as Json, share);
    if (JSON.stringify(short).length <= PAGE_CHARACTERS) return short;
  }
}

function shortened(value: Json, share: number): Json {
  if (typeof value === 'string') return cutTo(Math.floor(LONGEST_VALUE * share), value);
  if (isList(value)) {
    const kept = value.slice(0, Math.floor(LONGEST_LIST * share)).map((member) => shortened(member, share));
    return kept.length === value.length ? kept : [...kept, `… [cut from ${value.length} members]`];
  }
  if (!isMap(value)) return value;
  const entries = Object.entries(value);
  const kept = entries.slice(0, Math.floor(LONGEST_VALUE * share)).map(([key, part]) => [key, shortened(part, share)]);
  return Object.fromEntries(
    kept.length === entries.length ? kept : [...kept, ['…', `cut from ${entries.length} keys`]],
  );
}

/** As many of the items as fit a page, up to `limit`, and at least one. */
export async function firstPage(
  items: AsyncIterable<object> | Iterable<object>,
  { skip = 0, limit }: { readonly skip?: number; readonly limit: number },
): Promise<{ items: Json[]; hasMore: boolean }> {
  const page: Json[] = [];
  let [passed, size] = [0, 0];
  for await (const item of items) {
    if (passed++ < skip) continue;
    const short = abridged(item);
    size += JSON.stringify(short).length + 1;
    if (page.length === limit || (page.length > 0 && size > PAGE_CHARACTERS)) return { items: page, hasMore: true };
    page.push(short);
  }
  return { items: page, hasMore: false };
}
