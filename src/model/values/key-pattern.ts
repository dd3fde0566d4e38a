import { invalid } from '../failure.ts';
import { quote } from '../wording.ts';
import { isKey, KEY_SHAPE } from './keys.ts';

/** What stands around the number in keys such as `T-12`. */
export interface KeyPattern {
  readonly prefix: string;
  readonly suffix: string;
}

export function readKeyPattern(written: string): KeyPattern {
  const [prefix = '', suffix, ...more] = written.split('{n}');
  if (suffix !== undefined && more.length === 0 && isKey(`${prefix}1${suffix}`)) return { prefix, suffix };
  throw invalid(`${quote(written)} is not a pattern of keys`, `Write one {n}, as in T-{n}. A key is ${KEY_SHAPE}.`, {
    field: 'keyPattern',
  });
}

export function keyNumbered({ prefix, suffix }: KeyPattern, number: bigint): string {
  return `${prefix}${number}${suffix}`;
}

/** The highest number among the keys that follow a pattern, in any letter case; 0 if none does. */
export function highestAmong(keys: Iterable<string | null>, { prefix, suffix }: KeyPattern): bigint {
  // A pattern holds no character that means something here.
  const shape = new RegExp(`^${prefix}(\\d+)${suffix}$`, 'i');
  let highest = 0n;
  for (const key of keys) {
    const number = BigInt(shape.exec(key ?? '')?.[1] ?? 0);
    if (number > highest) highest = number;
  }
  return highest;
}
