import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { CALL_TIMEOUT_MS } from '../support/run.ts';
import type { Answer, PosixCall } from './calls.ts';

const SCRIPT = fileURLToPath(new URL('player.py', import.meta.url));

export interface Player {
  /** A call that hangs answers `no answer`, so that it is reported and shrunk like any other difference. */
  play(call: PosixCall): Promise<Answer>;
  stop(): void;
}

/** A child process that makes calls below a folder. */
export function startPlayer(folder: string): Player {
  const child = spawn('python3', ['-I', '-S', SCRIPT, folder], { cwd: '/', stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async play(call) {
      child.stdin.write(`${JSON.stringify(call)}\n`);
      let timer: NodeJS.Timeout | undefined;
      const late = new Promise<null>((resolve) => (timer = setTimeout(resolve, CALL_TIMEOUT_MS, null)));
      const line = await Promise.race([lines.next(), late]).finally(() => clearTimeout(timer));
      if (line?.done) throw new Error(`the player ended at ${JSON.stringify(call)}`);
      return line === null ? { errno: 'no answer' } : JSON.parse(line.value);
    },
    stop: () => void child.kill('SIGKILL'),
  };
}
