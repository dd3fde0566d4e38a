import { spawn } from 'node:child_process';
import { once } from 'node:events';

export const MINUTE = 60_000;

export interface RunOptions {
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  readonly timeoutMs?: number;
  /** Not cut short by Ctrl-C, so that a mount is either made or not when the cleaning starts. */
  readonly whole?: boolean;
}

export interface Ran {
  readonly ms: number;
  readonly output: string;
}

/** Aborted by Ctrl-C. Every wait ends with it, and the run then cleans up as after any failure. */
export const interruption = new AbortController();

/** Gives up on a wait at its timeout or at Ctrl-C. */
export function bounded<Result>(
  work: Promise<Result>,
  what: string,
  timeoutMs = MINUTE,
  signal: AbortSignal | null = interruption.signal,
): Promise<Result> {
  const { promise, stop } = alarm(what, timeoutMs, signal);
  return Promise.race([work, promise]).finally(stop);
}

function alarm(what: string, timeoutMs: number, signal: AbortSignal | null) {
  let stop!: () => void;
  const promise = new Promise<never>((_, reject) => {
    const timer = setTimeout(() => reject(new Error(`${what} took over ${timeoutMs / 1000} s`)), timeoutMs);
    const interrupted = () => reject(new Error('interrupted'));
    if (signal?.aborted) interrupted();
    signal?.addEventListener('abort', interrupted);
    stop = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', interrupted);
    };
  });
  return { promise, stop };
}

/** Runs a program that must succeed, and gives its output and time. */
export async function run(program: string, args: readonly string[], options: RunOptions = {}): Promise<Ran> {
  const { env, cwd = '/', timeoutMs = 2 * MINUTE, whole = false } = options;
  const what = [program, ...args].join(' ').slice(0, 200);
  const began = performance.now();
  const child = spawn(program, args, { env, cwd, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const output: Buffer[] = [];
  const errors: Buffer[] = [];
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => errors.push(chunk));
  try {
    const [status, signal] = await bounded(once(child, 'close'), what, timeoutMs, whole ? null : undefined);
    const ms = performance.now() - began;
    if (status !== 0)
      throw new Error(`${what} ended with ${status ?? signal}: ${String(Buffer.concat(errors)).slice(0, 1000)}`);
    return { ms, output: String(Buffer.concat(output)) };
  } finally {
    // A program that is cut short goes with all that it started.
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
      process.kill(-child.pid, 'SIGKILL');
  }
}

/** Times a program whose output must have so many lines. */
export async function timeLines(
  lines: number,
  program: string,
  args: readonly string[],
  options: RunOptions,
): Promise<number> {
  const { ms, output } = await run(program, args, options);
  verify(`the lines of ${program} ${args.join(' ')}`, output.split('\n').length - 1, lines);
  return ms;
}

/** A figure counts only when the work was really done. */
export function verify(what: string, found: unknown, expected: unknown): void {
  if (found !== expected)
    throw new Error(`${what}: expected ${JSON.stringify(expected)}, found ${JSON.stringify(found)}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
