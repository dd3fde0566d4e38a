/** The entry of a serving process in the background. Its settings come by IPC, which keeps a password out of sight. */
import { Failure } from '../../model/failure.ts';
import { sendable } from '../mounts/control.ts';
import type { StartReport } from './launch.ts';
import { logFileOf } from '../mounts/mount-point.ts';
import { type MountSettings, serve } from './serve.ts';

function report(outcome: StartReport): Promise<unknown> {
  // This fails if the command that launched it was interrupted, and then there is no one to tell.
  return new Promise((resolve) => process.send!(outcome, resolve));
}

async function start(settings: MountSettings): Promise<void> {
  try {
    await report({ started: await serve(settings) });
  } catch (error) {
    if (!(error instanceof Failure)) console.error(error);
    await report({ failure: sendable(error, logFileOf(settings.target.home, settings.mountPoint)) });
    process.exit(1);
  }
}

process.once('message', (settings) => void start(settings as MountSettings));
