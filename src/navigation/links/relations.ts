/** The members of `links` and `backlinks`. An entity is not among its own, and an attachment is among none. */
import { linkNamesOf } from '../../document/links/held.ts';
import { isAttachment } from '../../model/attachment.ts';
import type { Entity } from '../../model/entity.ts';
import { matches } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesOf } from '../../model/pages.ts';
import type { Incoming } from '../../model/reader.ts';
import { UID_FIELD } from '../../model/schema/built-in.ts';
import { LINKS } from '../../model/schema/link-fields.ts';
import type { Tree } from '../tree.ts';
import { ANY_PATH, onFilesCalled, onLinksCalled } from './dependencies.ts';
import type { LinkTest } from './filters.ts';
import { type FollowedLink, followLinks, linkersOf, namesLeadingTo } from './resolve.ts';
import { targetsOf } from './targets.ts';

const PAGE = 500;

/** For each of these uids, what it links to, in the order written. */
export async function linksFrom(tree: Tree, uids: readonly string[]): Promise<Map<string, Incoming>> {
  const sources = [...(await tree.snapshot.get(uids)).values()];
  const linked = ends(await followLinks(tree, sources), 'target');
  const targets = await tree.snapshot.get([...linked.values()].flatMap((some) => [...some]));
  return new Map(
    sources.map((source) => {
      const entities = [...(linked.get(source.uid) ?? [])].flatMap((uid) => targets.get(uid) ?? []);
      const dependencies = [ANY_PATH, ...[...linkNamesOf(source)].map(onFilesCalled)];
      return [source.uid, { entities: entities.filter((one) => !isAttachment(one)), lastLeft: 0, dependencies }];
    }),
  );
}

/** For each of these uids, what links to it, oldest first. */
export async function linksTo(tree: Tree, uids: readonly string[]): Promise<Map<string, Incoming>> {
  const { links, names, lastLeft } = await linksNaming(tree, [...(await tree.snapshot.get(uids)).values()]);
  const linking = ends(links, 'source');
  const sources = new Map(links.map(({ source }) => [source.uid, source]));
  return new Map(
    [...names].map(([uid, own]) => [
      uid,
      {
        entities: [...(linking.get(uid) ?? [])].map((source) => sources.get(source)!),
        lastLeft: Math.max(0, ...own.map((name) => lastLeft.get(name) ?? 0)),
        dependencies: [ANY_PATH, ...own.map(onFilesCalled), ...own.map(onLinksCalled)],
      },
    ]),
  );
}

/** The links that have a name of one of these entities, wherever they lead, and those names by uid. */
export async function linksNaming(
  tree: Tree,
  entities: readonly Entity[],
): Promise<{ links: FollowedLink[]; names: Map<string, string[]>; lastLeft: Map<string, number> }> {
  const own = await targetsOf(tree, entities);
  const names = new Map(entities.map((entity) => [entity.uid, namesLeadingTo(entity, own.get(entity.uid))]));
  const all = new Set([...names.values()].flat());
  const { sources, lastLeft } = await linkersOf(tree, all);
  return { links: await followLinks(tree, sources, all), names, lastLeft };
}

/** The uids at one end of some links, by the uid at the other. */
function ends(links: readonly FollowedLink[], wanted: 'source' | 'target'): Map<string, Set<string>> {
  const found = new Map<string, Set<string>>();
  for (const { source, target } of links) {
    if (!target?.uid || target.uid === source.uid) continue;
    const [by, end] = wanted === 'source' ? [target.uid, source.uid] : [source.uid, target.uid];
    found.set(by, (found.get(by) ?? new Set<string>()).add(end));
  }
  return found;
}

/** Every link of the repository, a page of records at a time. A record without any is not read. */
export async function* allLinks(tree: Tree): AsyncGenerator<FollowedLink[]> {
  const uids = await tree.snapshot.linkers();
  for (const page of pagesOf(uids, PAGE)) {
    const sources = await tree.snapshot.get(page);
    yield followLinks(
      tree,
      page.flatMap((uid) => sources.get(uid) ?? []),
    );
  }
}

/** The entities that pass a test, by uid. One that names its targets reads their links, and any other all links. */
export async function passingByUid(tree: Tree, test: LinkTest): Promise<Filter> {
  const isOfLinks = test.field.key === LINKS.key;
  const among = (uids: Iterable<string>, isNegated: boolean): Filter => {
    const filter: Filter = { op: 'in', field: UID_FIELD, values: [...new Set(uids)] };
    return isNegated ? { op: 'negate', of: filter } : filter;
  };
  if (test.op === 'in' || test.op === 'notIn') {
    const others = await (isOfLinks ? linksTo : linksFrom)(tree, test.values.map(String));
    const uids = [...others.values()].flatMap(({ entities }) => entities.map(({ uid }) => uid));
    return among(uids, test.op === 'notIn');
  }
  const members = new Map<string, string[]>();
  for await (const page of allLinks(tree)) {
    const targets = await tree.snapshot.identify(page.flatMap(({ target }) => target?.uid ?? []));
    const links = page.filter(({ target }) => !isAttachment(targets.get(target?.uid ?? '')));
    for (const [uid, some] of ends(links, isOfLinks ? 'target' : 'source'))
      members.set(uid, [...(members.get(uid) ?? []), ...some]);
  }
  const passes = (uids: string[]): boolean =>
    matches(test, { space: 'record', uid: '', key: null, type: '', fields: { [test.field.key]: uids } });
  const passesWithNone = passes([]);
  return among(
    [...members].flatMap(([uid, uids]) => (passes(uids) === passesWithNone ? [] : uid)),
    passesWithNone,
  );
}
