/**
 * The mtime that a note had when it was imported. It lies in the layout of the saved text, so it is read, undone and
 * exported with that, and a release that does not know it passes over it.
 */
import { hash } from 'node:crypto';
import type { SourceText } from '../../model/change.ts';
import { isMap } from '../../model/entity.ts';

export function withModifiedTime({ text, layout }: SourceText, time: number, bytes: Uint8Array): SourceText {
  return { text, layout: isMap(layout) ? { ...layout, modified: { time, digest: digestOf(bytes) } } : layout };
}

/** It holds for just the bytes that were imported: a value that changes by another route leaves the saved text alone. */
export function modifiedTimeOf(saved: SourceText | undefined, bytes: Uint8Array): number | undefined {
  const modified = isMap(saved?.layout) ? saved.layout['modified'] : undefined;
  if (!isMap(modified) || typeof modified['time'] !== 'number') return undefined;
  return modified['digest'] === digestOf(bytes) ? modified['time'] : undefined;
}

function digestOf(bytes: Uint8Array): string {
  return hash('sha256', bytes, 'base64').slice(0, 16);
}
