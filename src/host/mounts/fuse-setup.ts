/** What mounting needs of the machine. `mount` and `doctor` give the same diagnosis. */
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { codeOf, Failure } from '../../model/failure.ts';
import { SERVE_INSTEAD } from '../system.ts';

const IN_A_CONTAINER = `In a container, start it with --device /dev/fuse --cap-add SYS_ADMIN. ${SERVE_INSTEAD}`;

export function checkFuseDevice(device = '/dev/fuse'): void {
  try {
    closeSync(openSync(device, 'r+'));
  } catch (error) {
    const code = codeOf(error);
    if (code === 'EACCES')
      throw new Failure('setup', `this user may not open ${device}`, `Run: sudo chmod 666 ${device}`);
    if (code === 'EPERM') throw new Failure('setup', `this container may not open ${device}`, IN_A_CONTAINER);
    throw new Failure(
      'setup',
      `there is no working ${device} (${code})`,
      `Run \`sudo modprobe fuse\`. ${IN_A_CONTAINER}`,
    );
  }
}

export function checkAllowOther(settings = '/etc/fuse.conf'): void {
  if (process.getuid!() === 0) return;
  if (existsSync(settings) && /^\s*user_allow_other\s*$/m.test(readFileSync(settings, 'utf8'))) return;
  const remedy = `Run: echo user_allow_other | sudo tee -a ${settings}`;
  throw new Failure('setup', `--allow-other needs user_allow_other in ${settings}`, remedy);
}

/** libfuse gives its reason on standard error only, which is the log of a mount in the background. */
export function mountRefused(mountPoint: string, error: unknown, log: string): Failure {
  const lastLine = readFileSync(log, 'utf8').trimEnd().split('\n').at(-1) ?? '';
  const reason = lastLine.startsWith('fuse') ? lastLine : (error as Error).message;
  const remedy = `Run \`entityfs doctor\`, and check that the folder is yours. ${IN_A_CONTAINER}`;
  return new Failure('setup', `cannot mount on ${mountPoint}: ${reason}`, remedy);
}
