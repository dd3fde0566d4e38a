/** Filters that test `links` or `backlinks`. */
import type { Filter } from '../../model/filter/query.ts';
import { isLinkField } from '../../model/schema/link-fields.ts';

export type LinkTest = Extract<Filter, { readonly field: unknown }>;

export function readsLinks(filter: Filter): boolean {
  if (filter.op === 'and' || filter.op === 'or') return filter.of.some(readsLinks);
  if (filter.op === 'negate') return readsLinks(filter.of);
  return 'field' in filter && isLinkField(filter.field);
}

/** The same filter, with each such test replaced by one that the store can answer. */
export async function withLinkTests(filter: Filter, replace: (test: LinkTest) => Promise<Filter>): Promise<Filter> {
  if (filter.op === 'and' || filter.op === 'or')
    return { ...filter, of: await Promise.all(filter.of.map((part) => withLinkTests(part, replace))) };
  if (filter.op === 'negate') return { ...filter, of: await withLinkTests(filter.of, replace) };
  return 'field' in filter && isLinkField(filter.field) ? replace(filter) : filter;
}
