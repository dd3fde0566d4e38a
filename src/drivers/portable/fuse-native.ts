/** fuse-native, typed, with the gaps in its options and its `utimens` bridged. */
import { createRequire } from 'node:module';
import { Failure } from '../../model/failure.ts';

export interface Stat {
  readonly ino: number;
  readonly mode: number;
  readonly size?: number;
  readonly blocks?: number;
  readonly uid?: number;
  readonly gid?: number;
  readonly atime?: Date;
  readonly mtime?: Date;
  readonly ctime?: Date;
}

/** Takes a negated errno or a count of bytes, and then the operation's results. */
export type Done = (status: number, ...results: unknown[]) => void;

/** Each is called with the operation's arguments and then a `Done`. */
export type Callbacks = Record<string, (...args: never[]) => void>;

type Handler = (locals: Buffer, operation: number, ...args: (string | number)[]) => void;

interface Session {
  mount(done: (error: Error | null) => void): void;
  _fuseOptions(): string;
  _handlers: Handler[];
}

export type FuseNative = new (mountPoint: string, callbacks: Callbacks, options: { timeout: false }) => Session;

const UTIMENS = 12;
/** Offsets in `fuse_thread_locals_t` on a 64-bit machine. */
const ATIME_AT = 104;
const MTIME_AT = 112;

export function loadFuseNative(): FuseNative {
  try {
    return createRequire(import.meta.url)('fuse-native') as FuseNative;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const reason = code === 'MODULE_NOT_FOUND' ? 'is not installed' : `does not load (${message.split('\n')[0]})`;
    throw new Failure('setup', `the portable driver's package, fuse-native, ${reason}`, remedyFor(message));
  }
}

function remedyFor(complaint: string): string {
  const library = 'Install libfuse 2 (Debian: sudo apt-get install libfuse2)';
  if (complaint.includes('libfuse.so.2')) return `${library}.`;
  if (process.arch !== 'x64') return 'It comes built for x64 only, so use the native driver.';
  // npm drops an optional package that fails to load while it is being installed.
  return `${library}, then install entityfs again with npm's --include=optional.`;
}

export function mountWith(
  Fuse: FuseNative,
  mountPoint: string,
  options: readonly string[],
  callbacks: Callbacks,
): Promise<void> {
  const session = new Fuse(mountPoint, callbacks, { timeout: false });
  // Its own list of options lacks several, and drops a timeout of 0.
  session._fuseOptions = () => `-o${options.join()}`;
  fixUtimens(session);
  return new Promise((resolve, reject) => session.mount((error) => (error ? reject(error) : resolve())));
}

/**
 * fuse-native passes the access time twice. In the C struct that comes with the call, the modification time follows
 * the access time; where that is not found, the times stay as they came.
 */
function fixUtimens(session: Session): void {
  const handler = session._handlers[UTIMENS]!;
  session._handlers[UTIMENS] = (locals, operation, path, low, high) => {
    const atime = Buffer.from(Uint32Array.of(Number(low), Number(high)).buffer);

    const mtime = atime.equals(locals.subarray(ATIME_AT, MTIME_AT)) ? locals.subarray(MTIME_AT) : atime;
    handler(locals, operation, path!, low!, high!, mtime.readUInt32LE(0), mtime.readUInt32LE(4));
  };
}
