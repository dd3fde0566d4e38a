/** Where links lead. Nothing is kept: each question is answered from the tree at hand. */
import { dirname, join } from 'node:path/posix';
import { type HeldLink, linkName, linksOf } from '../../document/links/held.ts';
import { isAttachment } from '../../model/attachment.ts';
import type { Entity } from '../../model/entity.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import { isKey } from '../../model/values/keys.ts';
import { folded, isStorable } from '../../model/values/unicode.ts';
import type { Tree } from '../tree.ts';
import { targetsAt } from './at-paths.ts';
import { filesCalled } from './by-name.ts';
import { type Target, targetsOf } from './targets.ts';
import { bestAmong, fileNamesFor, type PlacedLink, readingsOf, vaultOf, type Way } from './vault.ts';

export interface Resolved extends Omit<Target, 'path'> {
  readonly way: Way;
  /** Null for an entity that is named by its key, and has no file of its own. */
  readonly path: string | null;
}

export interface FollowedLink extends HeldLink, PlacedLink {
  readonly source: Entity;
  /** Undefined where it leads nowhere. */
  readonly target: Resolved | undefined;
}

type Step = (tree: Tree, links: readonly PlacedLink[]) => Promise<(Resolved | undefined)[]>;

/** One answer for each link. Each step is asked only about what the earlier ones left open. */
export async function resolveLinks(tree: Tree, links: readonly PlacedLink[]): Promise<(Resolved | undefined)[]> {
  const answers = new Map<PlacedLink, Resolved | undefined>();
  let open = links.filter(({ path }) => isStorable(path));
  for (const step of [atWholePaths, byName, byKey] satisfies Step[]) {
    if (open.length === 0) break;
    for (const [at, answer] of (await step(tree, open)).entries()) answers.set(open[at]!, answer);
    open = open.filter((link) => answers.get(link) === undefined);
  }
  return links.map((link) => answers.get(link));
}

/** Only a Markdown link can lead to a folder. */
async function atWholePaths(tree: Tree, links: readonly PlacedLink[]): ReturnType<Step> {
  const tried = links.map((link) =>
    readingsOf(link, vaultOf(tree.catalog, link.folder)).map(({ way, path }) => ({
      way,
      paths: fileNamesFor(path).map((name) => join(dirname(path), name)),
    })),
  );
  const there = await targetsAt(
    tree,
    tried.flat().flatMap(({ paths }) => paths),
  );
  return links.map((link, at) => {
    const kinds = link.kind === 'wiki' ? ['file'] : link.path.endsWith('/') ? ['folder', 'file'] : ['file', 'folder'];
    const found = tried[at]!.flatMap(({ way, paths }) =>
      kinds.flatMap((kind) =>
        paths.flatMap((path) => (there.get(path)?.kind === kind ? { ...there.get(path)!, way } : [])),
      ),
    );
    return found[0];
  });
}

async function byName(tree: Tree, links: readonly PlacedLink[]): ReturnType<Step> {
  const called = await filesCalled(
    tree,
    links.flatMap(({ path }) => fileNamesFor(path)),
  );
  return links.map((link) => {
    const files = fileNamesFor(link.path).flatMap((name) => called.get(folded(name)) ?? []);
    const best = bestAmong(link, vaultOf(tree.catalog, link.folder), files);
    return best && { ...best.file, way: best.way };
  });
}

async function byKey(tree: Tree, links: readonly PlacedLink[]): ReturnType<Step> {
  const keyed = await tree.snapshot.keyedLike([...new Set(links.map(({ path }) => path).filter(isKey))]);
  const own = await targetsOf(tree, keyed);
  const [exact, anyCase] = [String, folded].map((form) => new Map(keyed.map(({ key, uid }) => [form(key!), uid])));
  return links.map(({ path }) => {
    const uid = exact!.get(path) ?? anyCase!.get(folded(path));
    return uid === undefined ? undefined : { kind: 'file', path: null, ...own.get(uid)?.[0], uid, way: 'key' };
  });
}

/** The folder from which an entity's links start: that of its best file, or the root where it has none of its own. */
export function folderOf([best]: readonly Target[] = []): string {
  return best?.kind === 'file' ? dirname(best.path) : '.';
}

/** A name is no text, whatever brackets it has. */
function linksInTextsOf({ config }: Tree, entity: Entity): HeldLink[] {
  return linksOf(entity).filter(({ field }) => config.schemas.record.fields.get(field)?.format !== 'filename');
}

/** The links of these entities, or only those that have one of some names. */
export async function followLinks(
  tree: Tree,
  sources: readonly Entity[],
  names?: ReadonlySet<string>,
): Promise<FollowedLink[]> {
  const held = sources.flatMap((source) =>
    linksInTextsOf(tree, source).flatMap((link) =>
      names?.has(linkName(link.path)) === false ? [] : { ...link, source },
    ),
  );
  const own = await targetsOf(tree, [...new Set(held.map(({ source }) => source))]);
  const placed = held.map((link) => ({ ...link, folder: folderOf(own.get(link.source.uid)) }));
  const targets = await resolveLinks(tree, placed);
  return placed.map((link, at) => ({ ...link, target: targets[at] }));
}

/** The names under which the index has the links that may lead to an entity. */
export function namesLeadingTo(entity: Entity, targets: readonly Target[] = []): string[] {
  const key = isAttachment(entity) ? [] : (entity.key ?? []);
  return [...new Set([targets.map(({ path }) => path), key].flat().map(linkName))];
}

/** The records that hold a link of one of these names, oldest first, and by name when one last ceased to. */
export async function linkersOf(
  tree: Tree,
  names: Iterable<string>,
): Promise<{ sources: Entity[]; lastLeft: Map<string, number> }> {
  const found = [...(await tree.snapshot.incoming(LINK_NAMES.key, [...names]))];
  const sources = new Map(found.flatMap(([, { entities }]) => entities.map((entity) => [entity.uid, entity])));
  return {
    sources: [...sources.values()].sort((a, b) => a.id - b.id),
    lastLeft: new Map(found.map(([name, { lastLeft }]) => [name, lastLeft])),
  };
}
