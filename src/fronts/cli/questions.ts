/** Asks the person at the terminal. */
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Failure } from '../../model/failure.ts';

/** Pasted lines come at once, and must not be left for the next question, or for the shell. */
const PASTE_MS = 100;

/** Shows nothing of what is typed or pasted. */
export function askHidden(question: string): Promise<string> {
  const output = new Writable({ write: (_, __, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  process.stderr.write(question);
  return new Promise((resolve, reject) => {
    let [text, timer]: [string, NodeJS.Timeout?] = [''];
    const close = (): void => terminal.close();
    const endWhenQuiet = (): void => {
      clearTimeout(timer);
      if (text !== '' && terminal.line === '') timer = setTimeout(close, PASTE_MS);
    };
    process.stdin.on('keypress', endWhenQuiet);
    terminal.on('line', (line) => (text += `${line}\n`));
    terminal.on('SIGINT', () => (reject(declined()), close()));
    terminal.on('close', () => {
      process.stdin.off('keypress', endWhenQuiet);
      process.stderr.write('\n');
      resolve(text);
    });
  });
}

/** Throws unless the answer is yes. */
export async function confirm(question: string): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.on('close', () => resolve('')).question(`${question} [y/N] `, resolve);
  });
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw declined();
}

function declined(): Failure {
  return new Failure('interrupted', 'nothing was changed', 'Run it again and answer y, or add --yes.');
}
