import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

export const CALL_TIMEOUT_MS = 30_000;

export interface RunOptions {
  readonly input?: string | Uint8Array;
  readonly cwd?: string;
  /** Added to the environment; undefined takes a variable away. */
  readonly env?: Record<string, string | undefined>;
  readonly timeout?: number;
}

export interface Ran {
  /** The exit status, or 128 for a process that a signal ended. */
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
  /** Standard output, undecoded. */
  readonly bytes: Buffer;
}

export interface Running {
  readonly pid: number;
  /** Rejects at the timeout, without waiting for a process that a hung mount will not let die. */
  readonly done: Promise<Ran>;
  /** Waits until standard output or error holds a text. */
  printed(text: string): Promise<void>;
  /** Signals the process and all that it started. */
  kill(signal?: NodeJS.Signals): void;
}

export function start(program: string, args: readonly string[], options: RunOptions = {}): Running {
  const { input, cwd = '/', env, timeout = CALL_TIMEOUT_MS } = options;
  // The child changes folder by itself: `spawn` would block this process until a mount had answered.
  const child = spawn('env', ['-C', cwd, '--', program, ...args], {
    env: { ...process.env, PWD: cwd, ...env },
    detached: true,
  });
  const out: Buffer[] = [];
  const err: Buffer[] = [];
  let ended = false;
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  child.stdin.on('error', () => undefined).end(input);
  const output = () => `${Buffer.concat(out)}${Buffer.concat(err)}`;

  function kill(signal: NodeJS.Signals = 'SIGKILL') {
    try {
      if (!ended) process.kill(-child.pid!, signal);
    } catch {
      // It has just ended by itself.
    }
  }

  const done = new Promise<Ran>((resolve, reject) => {
    const timer = setTimeout(() => {
      kill();
      reject(new Error(`timed out after ${timeout} ms: ${program} ${args.join(' ')}\n${output()}`));
    }, timeout);
    child.on('error', reject).on('close', (code) => {
      ended = true;
      clearTimeout(timer);
      const bytes = Buffer.concat(out);
      resolve({ code: code ?? 128, stdout: bytes.toString(), stderr: Buffer.concat(err).toString(), bytes });
    });
  });
  done.catch(() => undefined);
  const printed = (text: string) =>
    until(
      () => output().includes(text),
      () => `"${text}" in:\n${output()}`,
    );
  return { pid: child.pid!, done, printed, kill };
}

export function succeeded(ran: Ran, what: string): Ran {
  if (ran.code !== 0) throw new Error(`exit status ${ran.code}: ${what}\n${ran.stderr}${ran.stdout}`);
  return ran;
}

/** Waits for something that is pushed or done in the background. */
export async function until(
  holds: () => unknown,
  what: string | (() => string) = String(holds),
  timeout = 15_000,
): Promise<void> {
  const deadline = Date.now() + timeout;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`waited in vain for ${typeof what === 'string' ? what : what()}`);
    await sleep(20);
  }
}
