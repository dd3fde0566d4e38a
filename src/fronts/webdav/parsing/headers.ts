import { MAX_LOCK_SECONDS } from '../limits.ts';
import { HttpFailure } from '../statuses.ts';

export function parseDepth(header: string | undefined): 0 | 1 | 'infinity' {
  const depth = header?.trim().toLowerCase() ?? 'infinity';
  if (depth === 'infinity') return depth;
  // Office adds `,noroot`.
  if (/^[01](?:,|$)/.test(depth)) return depth.startsWith('0') ? 0 : 1;
  throw new HttpFailure(400, 'Depth must be 0, 1 or infinity.');
}

export function parseOverwrite(header = 'T'): boolean {
  if (/^[TF]$/i.test(header)) return header.toUpperCase() === 'T';
  throw new HttpFailure(400, 'Overwrite must be T or F.');
}

/** In seconds. What a client asks for is only a wish. */
export function parseTimeout(header = ''): number {
  return Math.min(Number(/^second-(\d+)/i.exec(header)?.[1]) || MAX_LOCK_SECONDS, MAX_LOCK_SECONDS);
}

/** For `If-Match`, and with `allowsWeak` for `If-None-Match`. `tag` is null where there is no such file. */
export function namesTag(header: string, tag: string | null, allowsWeak: boolean): boolean {
  if (tag === null || header.trim() === '*') return tag !== null;
  return header.split(',').some((one) => one.trim() === tag || (allowsWeak && one.trim() === `W/${tag}`));
}
