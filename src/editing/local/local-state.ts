import type { Logger } from 'pino';
import type { Clock } from '../clock.ts';
import { Names } from '../names/names.ts';
import { PathQueue } from '../path-queue.ts';
import { Outbox } from '../sharing/outbox.ts';
import { Authors } from './authors.ts';
import { LooseFiles } from './loose-files.ts';
import { Notices } from './notices.ts';
import { SetTimes } from './set-times.ts';

/** Where one front differs from the navigation. The front reads this to answer calls, with no query. */
export interface LocalState {
  readonly names: Names;
  readonly authors: Authors;
  readonly loose: LooseFiles;
  readonly outbox: Outbox;
  readonly setTimes: SetTimes;
  readonly notices: Notices;
  readonly queue: PathQueue;
  /** While this is set, a commit may have moved folders that have not been carried yet, and lookups have to wait. */
  readonly moving: { until: Promise<void> | null };
}

export function openLocalState(localFolder: string, clock: Clock, log: Logger): LocalState {
  const names = new Names(clock);
  const loose = LooseFiles.of(localFolder);
  return {
    names,
    authors: new Authors(),
    loose,
    outbox: new Outbox(localFolder, loose, clock),
    setTimes: new SetTimes(names),
    notices: new Notices(log, localFolder, clock),
    queue: new PathQueue(),
    moving: { until: null },
  };
}
