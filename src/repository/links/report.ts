/** The links and relations of an entity, and the broken links of a repository, each with the line that holds it. */
import { basename } from 'node:path/posix';
import { linksIn } from '../../document/links/find.ts';
import { looseText } from '../../document/syntax/encoding.ts';
import { type Entity, refOf, valueOf } from '../../model/entity.ts';
import { storedTargets } from '../../model/links.ts';
import { nameInFiles } from '../../model/schema/field-names.ts';
import type { Field } from '../../model/schema/schema.ts';
import { folded } from '../../model/values/unicode.ts';
import { blindToLinks } from '../../navigation/links/linked-snapshot.ts';
import { allLinks, linksNaming } from '../../navigation/links/relations.ts';
import { followLinks } from '../../navigation/links/resolve.ts';
import { bestAmong, fileNamesFor, type PlacedLink, vaultOf } from '../../navigation/links/vault.ts';
import { type Location, locateEach } from '../../navigation/paths/locate.ts';
import { renderPath } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';

export interface ToldLink {
  /** The file at the other end. Null for a link that leads nowhere, and for an entity that no file shows. */
  readonly path: string | null;
  /** In the file that holds the link. Null where that file does not show it. */
  readonly line: number | null;
  readonly text: string;
}

export interface LinkReport {
  /** The entity's own best file. */
  readonly path: string | null;
  readonly outgoing: readonly ToldLink[];
  readonly incoming: readonly ToldLink[];
}

/** A link or a member of a relation, with what to look for in its holder's file. */
interface Held {
  readonly source: Entity;
  readonly text: string;
  /** `field` and `name` are as its file has them. */
  readonly relation?: { readonly field: string; readonly name: string; readonly target: Entity };
}

/** `loose` has the paths of this machine's loose files, to which a link may lead too. */
export async function linkReport(whole: Tree, entity: Entity, loose: Iterable<string>): Promise<LinkReport> {
  const tree = blindToLinks(whole);
  const [links, naming, [stored, pointing]] = await Promise.all([
    followLinks(tree, [entity]),
    linksNaming(tree, [entity]),
    relationsOf(tree, entity),
  ]);
  const linking = naming.links.filter(({ target }) => target?.uid === entity.uid);
  const keyed = await tree.snapshot.get(links.flatMap(({ target }) => (target?.path === null ? target.uid! : [])));
  const ends = [...linking, ...pointing].map(({ source }) => source);
  const places = await locateEach(tree, [
    entity,
    ...ends,
    ...stored.map(({ relation }) => relation!.target),
    ...keyed.values(),
  ]);
  const pathOf = (uid: string | null | undefined): string | null => places.get(uid ?? '')?.path ?? null;
  const looseFileOf = looseFiles(tree, loose);

  // A relation to an entity without a file, such as a note's to its folder, is no link that anyone could follow.
  const outgoing = [
    ...links.map((link) => ({ ...link, other: link.target?.path ?? pathOf(link.target?.uid) ?? looseFileOf(link) })),
    ...stored.map((held) => ({ ...held, other: pathOf(held.relation!.target.uid) })).filter(({ other }) => other),
  ];
  const incoming = [...linking, ...pointing.filter(({ source }) => pathOf(source.uid))].map((held) => ({
    ...held,
    other: pathOf(held.source.uid),
  }));
  const told = async (all: readonly (Held & { readonly other: string | null })[]): Promise<ToldLink[]> => {
    const lines = await linesOf(tree, all, places);
    return all.map((held) => ({ path: held.other, line: lines.get(held) ?? null, text: held.text }));
  };
  return {
    path: pathOf(entity.uid),
    outgoing: (await told(outgoing)).sort(byLine),
    incoming: (await told(incoming)).sort(byPlace),
  };
}

/** A page at a time. Here `path` is the file that holds the link, or else the key or uid of its entity. */
export async function* brokenLinks(whole: Tree, loose: Iterable<string>): AsyncGenerator<ToldLink[]> {
  const tree = blindToLinks(whole);
  const looseFileOf = looseFiles(tree, loose);
  for await (const page of allLinks(tree)) {
    const broken = page.filter((link) => link.target === undefined && looseFileOf(link) === null);
    const places = await locateEach(tree, [...new Set(broken.map(({ source }) => source))]);
    const lines = await linesOf(tree, broken, places);
    yield broken
      .map((link) => ({
        path: places.get(link.source.uid)?.path ?? refOf(link.source),
        line: lines.get(link) ?? null,
        text: link.text,
      }))
      .sort(byPlace);
  }
}

function byLine(a: ToldLink, b: ToldLink): number {
  return (a.line ?? Number.MAX_SAFE_INTEGER) - (b.line ?? Number.MAX_SAFE_INTEGER);
}

function byPlace(a: ToldLink, b: ToldLink): number {
  return a.path === b.path ? byLine(a, b) : (a.path ?? '') < (b.path ?? '') ? -1 : 1;
}

/** Tells which of these loose files a link leads to. */
export function looseFiles({ catalog }: Tree, paths: Iterable<string>): (link: PlacedLink) => string | null {
  const byName = new Map<string, { path: string }[]>();
  for (const path of paths) {
    const name = folded(basename(path));
    if (!byName.has(name)) byName.set(name, []);
    byName.get(name)!.push({ path });
  }
  return (link) => {
    const files = fileNamesFor(link.path).flatMap((name) => byName.get(folded(name)) ?? []);
    return bestAmong(link, vaultOf(catalog, link.folder), files)?.file.path ?? null;
  };
}

/** What an entity points at, and what points at it. An inverse relation is told once, from the side that holds it. */
async function relationsOf({ config, snapshot }: Tree, entity: Entity): Promise<[Held[], Held[]]> {
  const fields = [...config.schemas.record.fields.values()].filter(
    ({ key, dataType, inverseOf = key }) => dataType === 'relation' && inverseOf === key,
  );
  const held = (source: Entity, { key, namedBy }: Field, target: Entity): Held => {
    const field = nameInFiles(config.schemas.record, source.type, key);
    const name = String((namedBy && valueOf(target, namedBy)) || refOf(target));
    return { source, text: `${field}: ${name}`, relation: { field, name, target } };
  };
  const targets = await snapshot.get(fields.flatMap(({ key }) => storedTargets(entity, key)));
  const stored = fields.flatMap((field) =>
    storedTargets(entity, field.key).flatMap((uid) => (targets.has(uid) ? held(entity, field, targets.get(uid)!) : [])),
  );
  const pointing = await Promise.all(
    fields.map(async (field) => {
      const sources = (await snapshot.incoming(field.key, [entity.uid])).get(entity.uid)?.entities ?? [];
      return sources.map((source) => held(source, field, entity));
    }),
  );
  return [stored, pointing.flat()];
}

async function linesOf(
  tree: Tree,
  all: readonly Held[],
  places: ReadonlyMap<string, Location>,
): Promise<Map<Held, number>> {
  const bySource = new Map<string, Held[]>();
  for (const held of all) {
    if (!bySource.has(held.source.uid)) bySource.set(held.source.uid, []);
    bySource.get(held.source.uid)!.push(held);
  }
  const lines = new Map<Held, number>();
  for (const [uid, some] of bySource) {
    const place = places.get(uid);
    const bytes = place && (await renderPath(tree, place.path));
    if (!place || !bytes) continue;
    const lineOf = lineFinder(looseText(bytes), place.line ?? 1);
    for (const held of some) {
      const line = lineOf(held) ?? place.line;
      if (line !== undefined) lines.set(held, line);
    }
  }
  return lines;
}

/** Looks from the line `first` on. Links that read alike get the lines of such links in turn. */
function lineFinder(file: string, first: number): (held: Held) => number | undefined {
  const lines = file.split(/\r?\n/).slice(first - 1);
  const text = lines.join('\n');
  const starts = new Map<string, number[]>();
  let [line, lineEnd] = [0, lines[0]?.length ?? 0];
  for (const { start, end } of linksIn(text).toSorted((a, b) => a.start - b.start)) {
    while (start > lineEnd) lineEnd += 1 + lines[++line]!.length;
    const written = text.slice(start, end);
    if (!starts.has(written)) starts.set(written, []);
    starts.get(written)!.push(line);
  }
  const lineWith = (part: string, from = 0): number => lines.findIndex((one, at) => at >= from && one.includes(part));
  return ({ text: written, relation }) => {
    const pair = relation && lines.findIndex((one) => one.startsWith(`${relation.field}:`));
    const found = relation
      ? lineWith(relation.name, Math.max(0, pair!))
      : (starts.get(written)?.shift() ?? lineWith(written.split('\n', 1)[0]!));
    return found === -1 ? undefined : first + found;
  };
}
