import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { write } from './terminal.ts';

/** Like git: `less` quits at once if the text fits, and shows colours. */
const DEFAULT_PAGER = 'if command -v less >/dev/null; then exec less; else exec cat; fi';

export function wantsColours(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== '0';
  return process.stdout.isTTY && !NO_COLOR && TERM !== 'dumb';
}

/** Prints through $PAGER on a terminal. Text is asked for only as fast as it is read, and no more once the reader quits. */
export async function printPaged(texts: AsyncIterable<string>): Promise<void> {
  const command = process.env.PAGER ?? DEFAULT_PAGER;
  if (!process.stdout.isTTY || command === '') {
    for await (const text of texts) await write(text);
    return;
  }
  const pager = spawn('sh', ['-c', command], {
    stdio: ['pipe', 'inherit', 'inherit'],
    env: { LESS: 'FRX', ...process.env },
  });
  const quit = once(pager, 'exit');
  pager.stdin.on('error', () => undefined);
  // Ctrl-C is for the pager; ending first would leave the terminal to two programs.
  process.on('SIGINT', () => undefined);
  try {
    for await (const text of texts) {
      if (await new Promise((resolve) => pager.stdin.write(text, resolve))) break;
    }
  } finally {
    pager.stdin.end();
    await quit;
  }
}
