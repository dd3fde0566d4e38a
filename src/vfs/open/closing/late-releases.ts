import { setTimeout as sleep } from 'node:timers/promises';
import { type Handle, pathOf } from '../../node.ts';
import type { OpenFiles } from '../open-files.ts';

const TRIES = 20;
const PAUSE_MS = 10;

/** The kernel tells of a last close after `close` has returned. A command that follows at once must find that file done. */
export async function lateReleases({ handles, outbox }: OpenFiles): Promise<void> {
  const holdsWork = (handle: Handle): boolean =>
    handle.kind === 'writer'
      ? handle.progress.state === 'unsaved'
      : handle.kind === 'loose' && handle.writes && outbox.has(pathOf(handle.node));
  for (let tries = 0; tries < TRIES && [...handles.all()].some(holdsWork); tries++) await sleep(PAUSE_MS);
}
