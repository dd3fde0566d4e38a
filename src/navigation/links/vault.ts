/** Which paths a link can mean, and which of several files it does. Pure. */
import { basename, dirname, join } from 'node:path/posix';
import type { WrittenLink } from '../../document/links/find.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Catalog } from '../items/catalog.ts';

/** A link, with the folder of the file that holds it. Folders are given from the root, which is `.`. */
export interface PlacedLink extends Pick<WrittenLink, 'kind' | 'path'> {
  readonly folder: string;
}

/** How a link names its target: from its own folder, from the vault's, from the drive's, by the end of the path, or by key. */
export type Way = 'relative' | 'vault' | 'drive' | 'name' | 'key';

export interface Reading {
  readonly way: Way;
  readonly path: string;
}

/** An imported folder is a vault of its own. For any other file the drive is. */
export function vaultOf({ roots }: Catalog, folder: string): string {
  const vaults = roots
    .filter(({ segments, children }) => children.some(({ repeats }) => repeats) && segments.flat().every(isLiteral))
    .map(({ segments }) => segments.map((parts) => parts.join('')).join('/'));
  return vaults.find((vault) => isInside(vault, folder)) ?? '.';
}

function isLiteral(part: unknown): boolean {
  return typeof part === 'string';
}

export function isInside(folder: string, path: string): boolean {
  return folder === '.' || `${path}/`.startsWith(`${folder}/`);
}

export function startsAtOwnFolder(path: string): boolean {
  return /^\.\.?(?:\/|$)/.test(path);
}

/** The `/`, or DocFX's `~/`, by which a path starts at the vault. */
export function rootMarkOf(path: string): string {
  return /^~?\//.exec(path)?.[0] ?? '';
}

/**
 * The whole paths that a link can mean, best first. A wikilink tries the vault before its own folder, as in Obsidian.
 * A Markdown link tries its own folder first, since that is all that any other program tries.
 */
export function readingsOf({ kind, path, folder }: PlacedLink, vault: string): Reading[] {
  const starts = { relative: folder, vault, drive: '.' };
  const first = kind === 'wiki' ? (['vault', 'relative'] as const) : (['relative', 'vault'] as const);
  const ways: (keyof typeof starts)[] = startsAtOwnFolder(path)
    ? ['relative']
    : rootMarkOf(path) !== ''
      ? ['vault', 'drive']
      : [...first, 'drive'];
  return ways
    .map((way) => ({ way, path: join(starts[way], path.slice(rootMarkOf(path).length)).replace(/\/$/, '') }))
    .filter((reading) => !isInside('..', reading.path));
}

/** The names of files that a path can end in. */
export function fileNamesFor(path: string): string[] {
  return /\.md$/i.test(path) ? [basename(path)] : [basename(path), `${basename(path)}.md`];
}

/** In any letter case: a whole path, else the shortest that ends as the link does, in the link's own vault if there is one. */
export function bestAmong<File extends { readonly path: string }>(
  link: PlacedLink,
  vault: string,
  files: readonly File[],
): { readonly way: Way; readonly file: File } | undefined {
  const spelled = files.map((file) => ({ file, path: folded(file.path) }));
  const endings = (path: string): string[] => fileNamesFor(path).map((name) => folded(join(dirname(path), name)));
  for (const { way, path } of readingsOf(link, vault)) {
    const wanted = endings(path);
    const found = spelled.find((one) => wanted.includes(one.path));
    if (found !== undefined) return { way, file: found.file };
  }
  if (startsAtOwnFolder(link.path) || rootMarkOf(link.path) !== '') return undefined;
  const wanted = endings(link.path);
  const isOutside = ({ path }: File): number => Number(!isInside(vault, path));
  const [file] = spelled
    .flatMap((one) => (wanted.some((ending) => one.path.endsWith(`/${ending}`)) ? one.file : []))
    .sort((a, b) => isOutside(a) - isOutside(b) || a.path.length - b.path.length || (a.path < b.path ? -1 : 1));
  return file && { way: 'name', file };
}
