import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { Failure } from '../../model/failure.ts';

/** The folder of all local state. */
export function entityfsHome(): string {
  const { ENTITYFS_HOME, XDG_DATA_HOME } = process.env;
  if (ENTITYFS_HOME) return resolve(ENTITYFS_HOME);
  return join(XDG_DATA_HOME && isAbsolute(XDG_DATA_HOME) ? XDG_DATA_HOME : join(homedir(), '.local/share'), 'entityfs');
}

/** A folder under the home that only this user can enter. */
export function privateFolder(home: string, ...names: string[]): string {
  const folder = join(home, ...names);
  try {
    // When root runs the private database, another user has to pass through the home.
    mkdirSync(home, { recursive: true });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    const cause = `cannot keep local state in ${home} (${codeOf(error)})`;
    throw new Failure('setup', cause, 'Set ENTITYFS_HOME to a folder that you can write to.');
  }
  return folder;
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

/** The version of the small JSON files that mounts keep under the home. */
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
