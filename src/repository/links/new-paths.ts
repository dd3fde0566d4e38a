/** How a link may be spelled to reach a target that has moved. Pure. */
import { basename, relative } from 'node:path/posix';
import { canName } from '../../document/links/rewrite.ts';
import type { Target } from '../../navigation/links/targets.ts';
import { isInside, type PlacedLink, rootMarkOf, startsAtOwnFolder, type Way } from '../../navigation/links/vault.ts';

/** A link as it was written, in the folder that its file has now. */
export interface Styled extends PlacedLink {
  /** How it reached its target before the move. */
  readonly way: Way;
}

/** The paths to try, closest to the old style first. The caller takes the first that leads to the target. */
export function pathsToTry(
  link: Styled,
  vault: string,
  target: Pick<Target, 'path'> | undefined,
  key: string | null,
): string[] {
  const paths = target === undefined ? [] : pathsInStyle(link, vault, target.path);
  const keys = key === null ? [] : [key];
  return (link.way === 'key' ? [...keys, ...paths] : [...paths, ...keys]).filter((path) => canName(link.kind, path));
}

function pathsInStyle({ kind, path, folder, way }: Styled, vault: string, target: string): string[] {
  const between = relative(`/${folder}`, `/${target}`) || '.';
  const dotted = startsAtOwnFolder(between) ? between : `./${between}`;
  const whole = way !== 'drive' && isInside(vault, target) ? relative(`/${vault}`, `/${target}`) || '.' : target;
  const isBare = !path.includes('/');
  const styled = (): string[] => {
    if (path.startsWith('./') || (kind === 'wiki' && startsAtOwnFolder(path))) return [dotted];
    if (rootMarkOf(path) !== '') return [rootMarkOf(path) + whole];
    if (way === 'relative' && (kind === 'markdown' || !isBare)) return [between];
    return isBare ? [basename(target), whole] : [whole];
  };
  const ending = path.endsWith('/') ? '/' : '';
  const all = [...styled(), dotted].map((one) => one + ending);
  return /\.md$/i.test(path) ? all : all.flatMap((one) => (one.endsWith('.md') ? [one.slice(0, -3), one] : one));
}
