import { Failure } from '../model/failure.ts';

/** Only there do mounts, /proc and the private database exist. */
export const IS_LINUX = process.platform === 'linux';

/** The room that every system has for the path of a socket. */
export const MAX_SOCKET_PATH_BYTES = 100;

export const SERVE_INSTEAD = '`entityfs serve` offers the same drive over WebDAV, which needs no FUSE.';

export function checkCanMount(): void {
  if (!IS_LINUX) throw new Failure('setup', 'a drive can be mounted with FUSE only on Linux', SERVE_INSTEAD);
}

export function checkCanKeepDatabase(): void {
  if (IS_LINUX) return;
  const remedy = 'Name a Postgres server with --db or ENTITYFS_DB.';
  throw new Failure('setup', 'entityfs keeps a private database only on Linux', remedy);
}
