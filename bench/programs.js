import { spawn } from 'node:child_process';
import { once } from 'node:events';

export const MINUTE = 60_000;

/** Aborted by Ctrl-C. Every wait ends with it, and the run then cleans up as after any failure. */
export const interruption = new AbortController();

/** Gives up on a wait at its timeout or at Ctrl-C. */
export function bounded(work, what, timeoutMs = MINUTE, signal = interruption.signal) {
  const { promise, stop } = alarm(what, timeoutMs, signal);
  return Promise.race([work, promise]).finally(stop);
}

function alarm(what, timeoutMs, signal) {
  let stop;
  const promise = new Promise((_, reject) => {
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

/**
 * Runs a program that must succeed, and gives its output and time. One that is `whole` is not cut short by Ctrl-C, so
 * that a mount is either made or not when the cleaning starts.
 */
export async function run(program, args, { env, cwd = '/', timeoutMs = 2 * MINUTE, whole = false } = {}) {
  const what = [program, ...args].join(' ').slice(0, 200);
  const began = performance.now();
  const child = spawn(program, args, { env, cwd, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const [output, errors] = [[], []];
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => errors.push(chunk));
  try {
    const [status, signal] = await bounded(once(child, 'close'), what, timeoutMs, whole ? null : undefined);
    const ms = performance.now() - began;
    if (status !== 0)
      throw new Error(`${what} ended with ${status ?? signal}: ${String(Buffer.concat(errors)).slice(0, 1000)}`);
    return { ms, output: String(Buffer.concat(output)) };
  } finally {
    child.kill('SIGKILL');
  }
}

/** Times a program whose output must have so many lines. */
export async function timeLines(lines, program, args, options) {
  const { ms, output } = await run(program, args, options);
  verify(`the lines of ${program} ${args.join(' ')}`, output.split('\n').length - 1, lines);
  return ms;
}

/** A figure counts only when the work was really done. */
export function verify(what, found, expected) {
  if (found !== expected)
    throw new Error(`${what}: expected ${JSON.stringify(expected)}, found ${JSON.stringify(found)}`);
}
