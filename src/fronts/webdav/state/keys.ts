import { isBelow } from '../../../editing/paths.ts';

/** Clients spell one name in either of Unicode's forms. */
export function keyOf(path: string): string {
  return path.normalize('NFC');
}

export function isAtOrBelow(key: string, folder: string): boolean {
  return key === folder || isBelow(key, folder);
}
