import { Failure } from '../../model/failure.ts';
import { ask } from './control.ts';
import { isRunning } from '../processes.ts';
import { type MountRecord, runningMounts } from './registry.ts';

/** Has mounts commit what they hold back and catch up. One that cannot is warned of, and stops no command. */
export async function settle(
  mounts: readonly MountRecord[],
  warn: (line: string) => void,
  withinMs?: number,
): Promise<void> {
  await Promise.all(
    mounts.map(async (mount) => {
      try {
        await ask(mount, 'settle', withinMs);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (isRunning(mount.identity)) warn(`${mount.mountPoint} could not finish its pending work: ${error.message}`);
      }
    }),
  );
}

export function settleMountsOf(home: string, storeId: string, warn: (line: string) => void): Promise<void> {
  return settle(
    runningMounts(home).filter((mount) => mount.storeId === storeId),
    warn,
  );
}
