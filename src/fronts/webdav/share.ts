import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Drive } from '../../vfs/drive.ts';
import type { Clients } from '../../vfs/open/callers/clients.ts';
import type { Gate } from './gate.ts';
import { EmptyFiles } from './state/empty-files.ts';
import { Locks } from './state/locks.ts';
import { Properties } from './state/properties.ts';
import { Replacements } from './state/replacements.ts';
import { Turns } from './state/turns.ts';
import { Uploads } from './state/uploads.ts';

interface Given {
  readonly drive: Drive;
  readonly clients: Clients;
  readonly gate: Gate;
  readonly readOnly: boolean;
  readonly log: Logger;
}

/** A drive, with what WebDAV adds to it. */
export interface Share extends Given {
  readonly locks: Locks;
  readonly properties: Properties;
  readonly emptyFiles: EmptyFiles;
  readonly replacements: Replacements;
  readonly uploads: Uploads;
  readonly turns: Turns;
  /** Where a large body waits until all of it has come. */
  readonly receiving: string;
}

export function openShare(given: Given, localFolder: string): Share {
  const [locks, receiving] = [new Locks(), join(localFolder, 'receiving')];
  rmSync(receiving, { recursive: true, force: true });
  return {
    ...given,
    locks,
    properties: new Properties(),
    emptyFiles: new EmptyFiles(localFolder),
    replacements: new Replacements(given.drive, locks),
    uploads: new Uploads(),
    turns: new Turns(),
    receiving,
  };
}
