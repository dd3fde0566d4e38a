/** Results go to standard output, and messages to standard error. Stored text never reaches either as a control code. */
import { once } from 'node:events';
import type { Writable } from 'node:stream';

/** Control characters but the tab, and those that reorder what a terminal shows. */
const UNPRINTABLE = /[^\P{Cc}\t]|[\u202A-\u202E\u2066-\u2069]/gu;
/** JSON.stringify has escaped the other control characters, and its own line breaks stay. */
const UNPRINTABLE_IN_JSON = /[\u007F-\u009F\u202A-\u202E\u2066-\u2069]/g;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** One line. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => (character === '\n' ? '\\n' : escaped(character)));
}

export function jsonOf(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(UNPRINTABLE_IN_JSON, escaped);
}

export function tell(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** Waits for a slow reader, so that a long output takes no more memory than a short one. */
export async function write(text: string | Uint8Array, to: Writable = process.stdout): Promise<void> {
  if (!to.write(text)) await once(to, 'drain');
}

export function printLines(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: unknown): Promise<void> {
  return write(`${jsonOf(value, 2)}\n`);
}

/** An array with one member a line, printed as its pages come. */
export async function printJsonArray(
  pages: AsyncIterable<readonly unknown[]> | Iterable<readonly unknown[]>,
): Promise<void> {
  let started = false;
  for await (const page of pages) {
    if (page.length === 0) continue;
    await write(`${started ? ',' : '['}\n${page.map((member) => jsonOf(member)).join(',\n')}`);
    started = true;
  }
  await write(started ? '\n]\n' : '[]\n');
}

/** `entityfs log | head` is no failure, and a message that no one reads stops nothing. */
export function endQuietlyOnClosedPipe(): void {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit();
    tell(`entityfs: cannot write the output (${error.code})`);
    tell('Check the place that it is redirected to.');
    process.exit(1);
  });
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}
