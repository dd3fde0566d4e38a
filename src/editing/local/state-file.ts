/** The one reader and writer of the JSON files in which local state is kept. */
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { codeOf, Failure } from '../../model/failure.ts';

const STATE_FORMAT = 1;

export function writeState(file: string, state: object): void {
  const partial = `${file}.${process.pid}`;
  writeFileSync(partial, JSON.stringify({ format: STATE_FORMAT, ...state }), { mode: 0o600 });
  renameSync(partial, file);
}

/** Null for a file that is gone, or that a power cut left unfinished. */
export function readState<T extends object>(file: string): T | null {
  let state: T & { format: number };
  try {
    state = JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return null;
    throw error;
  }
  if (state.format <= STATE_FORMAT) return state;
  const cause = `${file} has format ${state.format}, and this entityfs reads up to ${STATE_FORMAT}`;
  throw new Failure('setup', cause, 'Upgrade entityfs.');
}
