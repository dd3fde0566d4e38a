import type { Revision } from '../../repository/read/revision.ts';
import { asCount, asFilter, asMoment, asPath, asText, checked, optional } from './arguments.ts';
import { refusing, refusingEach } from './refusing.ts';
import type { Entity, Location, Reader, TotalsRow } from './types.ts';

/** The reading calls, each on the revision that `current` gives when it starts. */
export function readerOf(current: () => Promise<Revision>): Reader {
  const one = <T>(work: (revision: Revision) => T | Promise<T>): Promise<T> =>
    refusing(async () => work(await current()));
  const each = <T>(work: (revision: Revision) => AsyncIterable<T>): AsyncIterable<T> => ({
    [Symbol.asyncIterator]: () => refusingEach(async () => work(await current()))[Symbol.asyncIterator](),
  });

  function locate(ref: string): Promise<Location | null>;
  function locate(ref: string, options: { readonly all: true }): Promise<Location[]>;
  function locate(ref: string, options?: { readonly all: boolean }): Promise<Location[] | Location | null> {
    return one(async (revision) => {
      const { all = false } = checked(options, ['all']);
      const locations = await revision.locate(asText(ref, 'ref'), all);
      return all ? locations : (locations[0] ?? null);
    });
  }

  return {
    locate,
    get: (ref) => one((revision) => revision.get(asText(ref, 'ref')) as Promise<Entity | null>),
    schema: () => one((revision) => revision.schema()),
    read: (path) => one((revision) => revision.read(asPath(path, 'path'))),
    list: (path = '') => each((revision) => revision.list(asPath(path, 'path'))),
    search: (words) => each((revision) => revision.search(asText(words, 'words'))),
    query: (options) =>
      each((revision) => {
        const { where, orderBy = [], limit } = checked(options, ['where', 'orderBy', 'limit']);
        return revision.query({
          where: optional(asFilter, where, 'where'),
          orderBy: [orderBy].flat().map((field) => asText(field, 'orderBy')),
          limit: optional(asCount, limit, 'limit'),
        }) as AsyncIterable<Entity>;
      }),
    totals: (options) =>
      one(async (revision) => {
        const { where, groupBy, sum } = checked(options, ['where', 'groupBy', 'sum']);
        const query = {
          where: optional(asFilter, where, 'where'),
          groupBy: optional(asText, groupBy, 'groupBy'),
          sum: optional(asText, sum, 'sum'),
          count: true,
        };
        const rows: TotalsRow[] = [];
        for await (const row of revision.query(query)) rows.push(row as TotalsRow);
        return rows;
      }),
    log: (options) =>
      each((revision) => {
        const { ref, author, since, until, limit } = checked(options, ['ref', 'author', 'since', 'until', 'limit']);
        return revision.log({
          ref: optional(asText, ref, 'ref'),
          author: optional(asText, author, 'author'),
          since: optional(asMoment, since, 'since'),
          until: optional(asMoment, until, 'until'),
          limit: optional(asCount, limit, 'limit'),
        });
      }),
  };
}
