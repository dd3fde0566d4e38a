import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { codeOf, Failure } from '../../model/failure.ts';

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
