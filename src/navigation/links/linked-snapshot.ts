/** A snapshot that also answers for `links` and `backlinks`, which the store cannot: they follow from paths. */
import { LRUCache } from 'lru-cache';
import type { Filter } from '../../model/filter/query.ts';
import type { Incoming } from '../../model/reader.ts';
import { BACKLINKS, LINKS } from '../../model/schema/link-fields.ts';
import type { Snapshot } from '../../store/store.ts';
import { NOTHING } from '../paths/place.ts';
import type { Tree } from '../tree.ts';
import { type LinkTest, readsLinks, withLinkTests } from './filters.ts';
import { linksFrom, linksTo, passingByUid } from './relations.ts';

/** Each page of a listing, and each name in it, asks the same test again. */
const TESTS_KEPT = 8;

interface Answers {
  filter(filter: Filter): Promise<Filter>;
  incoming(field: string, targets: readonly string[]): Promise<Map<string, Incoming>>;
}

const BLIND: Answers = { filter: async () => NOTHING, incoming: async () => new Map() };

/** Takes a tree that reads the store, and gives it readers that know the two relations. */
export function withLinkRelations(stored: Tree): Tree {
  let passing: LRUCache<string, Filter, { test: LinkTest }> | undefined;
  const answerTest = (test: LinkTest): Promise<Filter> => {
    passing ??= new LRUCache<string, Filter, { test: LinkTest }>({
      max: TESTS_KEPT,
      ignoreFetchAbort: true,
      fetchMethod: (_key, _stale, { context }) => passingByUid(blindToLinks(stored), context.test),
    });
    return passing.forceFetch(JSON.stringify([stored.snapshot.version, test]), { context: { test } });
  };
  return treeWith(stored, {
    filter: (filter) => withLinkTests(filter, answerTest),
    incoming: (field, uids) => (field === LINKS.inverseOf ? linksFrom : linksTo)(blindToLinks(stored), uids),
  });
}

/** The tree in which links are resolved. A folder whose filter tests links is empty there, or it would depend on itself. */
export function blindToLinks(tree: Tree): Tree {
  return treeWith(tree, BLIND);
}

function treeWith(tree: Tree, answers: Answers): Tree {
  const snapshot = answering(tree.snapshot, answers);
  return { ...tree, snapshot, readers: { ...tree.readers, record: snapshot } };
}

function answering(stored: Snapshot, answers: Answers): Snapshot {
  const asking = <T>(filter: Filter, ask: (known: Filter) => Promise<T>): Promise<T> =>
    readsLinks(filter) ? answers.filter(filter).then(ask) : ask(filter);
  return {
    get version() {
      return stored.version;
    },
    find: (selection) => asking(selection.filter, (filter) => stored.find({ ...selection, filter })),
    count: (filter) => asking(filter, (known) => stored.count(known)),
    distinct: (field, filter) => asking(filter, (known) => stored.distinct(field, known)),
    totals: (tally) => asking(tally.filter, (filter) => stored.totals({ ...tally, filter })),
    lastLeft: (field, targets) => stored.lastLeft(field, targets),
    incoming: (field, targets) =>
      (field === LINKS.inverseOf || field === BACKLINKS.inverseOf ? answers : stored).incoming(field, targets),
    get: (refs) => stored.get(refs),
    identify: (refs) => stored.identify(refs),
    keyedLike: (keys) => stored.keyedLike(keys),
    highestNumber: (pattern) => stored.highestNumber(pattern),
    lastChange: (types) => stored.lastChange(types),
    nested: (name) => stored.nested(name),
    stamps: (uids) => stored.stamps(uids),
    texts: (form, owners) => stored.texts(form, owners),
    textForms: () => stored.textForms(),
    textOwners: (form) => stored.textOwners(form),
    configs: () => stored.configs(),
    search: (words, limit) => stored.search(words, limit),
    textsStarting: (field, start, limit) => stored.textsStarting(field, start, limit),
    spellings: (field, names) => stored.spellings(field, names),
    linkers: () => stored.linkers(),
  };
}
