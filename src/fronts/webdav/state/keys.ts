import { isBelow } from '../../../editing/paths.ts';

/** Clients spell one name in either of Unicode's forms. */
export function keyOf(path: string): string {
  return path.normalize('NFC');
}

export function isAtOrBelow(key: string, folder: string): boolean {
  return key === folder || isBelow(key, folder);
}

/** Whether one of the two is the other, or lies in it. */
export function overlap(one: string, other: string): boolean {
  return isAtOrBelow(one, other) || isAtOrBelow(other, one);
}
