import { constants } from 'node:os';
import type { Logger } from 'pino';
import { codeOf, Failure, type FailureKind } from '../model/failure.ts';

export const { errno } = constants;

const ERRNO_OF: Readonly<Record<FailureKind, number>> = {
  // Editors ignore EINVAL and EOPNOTSUPP from fsync, and EACCES makes some try again as root.
  invalid: errno.EBADMSG,
  conflict: errno.EBADMSG,
  outage: errno.EIO,
  setup: errno.EIO,
  usage: errno.EINVAL,
  'too-large': errno.EFBIG,
  'read-only': errno.EROFS,
  'not-found': errno.ENOENT,
  exists: errno.EEXIST,
  'not-empty': errno.ENOTEMPTY,
  'not-folder': errno.ENOTDIR,
  'is-folder': errno.EISDIR,
  'not-permitted': errno.EPERM,
  'cross-device': errno.EXDEV,
  'name-too-long': errno.ENAMETOOLONG,
  'bad-argument': errno.EINVAL,
  stale: errno.ESTALE,
  'would-block': errno.EWOULDBLOCK,
  deadlock: errno.EDEADLK,
  interrupted: errno.EINTR,
};

/** A name or a link's target that is not UTF-8. Only drivers meet these: the vfs is given strings. */
export class NotUtf8 extends Error {}

/** Anything unexpected is logged and becomes EIO, so that a bug never reads as a missing file. */
export function errnoOf(error: unknown, log: Logger): number {
  if (error instanceof Failure) return ERRNO_OF[error.kind];
  if (error instanceof NotUtf8) return errno.EILSEQ;
  log.error({ err: error }, 'a request failed unexpectedly');
  // Loose files lie on the local disk, and its being full is something that the caller can mend.
  const code = codeOf(error);
  return code === 'ENOSPC' || code === 'EDQUOT' ? errno[code] : errno.EIO;
}
