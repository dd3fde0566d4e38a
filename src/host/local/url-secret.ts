import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { readState, writeState } from '../../editing/local/state-file.ts';
import { privateFolder } from './home.ts';

/**
 * The secret in a WebDAV server's URL, which outlasts the server. Each repository and draft has its own, so that a client
 * never saves into another that is served at the same port later, and so has each that is served read-only.
 */
export function urlSecretOf(home: string, storeId: string, readOnly: boolean): string {
  const file = join(privateFolder(home, 'webdav'), `${storeId}${readOnly ? '-read-only' : ''}.json`);
  const known = readState<{ secret: string }>(file)?.secret;
  if (known !== undefined) return known;
  const secret = randomBytes(16).toString('hex');
  writeState(file, { secret });
  return secret;
}
