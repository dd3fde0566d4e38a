/** The one place where a failure becomes a status. */
import type { Logger } from 'pino';
import { codeOf, Failure, type FailureKind } from '../../model/failure.ts';

/** What the protocol itself refuses. */
export class HttpFailure extends Error {
  readonly status: number;
  /** The name of the precondition of RFC 4918 that does not hold. */
  readonly condition: string | undefined;

  constructor(status: number, message: string, condition?: string) {
    super(message);
    this.status = status;
    this.condition = condition;
  }
}

/** Finder reads 409 as a missing file, so that is kept for a missing folder. */
const STATUS_OF: Readonly<Record<FailureKind, number>> = {
  invalid: 422,
  conflict: 422,
  outage: 503,
  setup: 503,
  stale: 503,
  interrupted: 503,
  'too-large': 413,
  'not-found': 404,
  'not-folder': 409,
  'is-folder': 405,
  'read-only': 403,
  'not-permitted': 403,
  exists: 403,
  'not-empty': 403,
  'cross-device': 403,
  usage: 400,
  'name-too-long': 400,
  'bad-argument': 400,
  'would-block': 423,
  deadlock: 423,
};

export function notFound(): HttpFailure {
  return new HttpFailure(404, 'There is no such file or folder.');
}

export function diskFull(): HttpFailure {
  return new HttpFailure(507, 'The disk of the machine that serves the drive is full.');
}

/** Anything unexpected is logged and becomes 500, so that a bug never reads as a missing file. */
export function httpFailureOf(error: unknown, log: Logger): HttpFailure {
  if (error instanceof HttpFailure) return error;
  if (error instanceof Failure)
    return new HttpFailure(STATUS_OF[error.kind], `${error.describe()}\n${error.remedy}`.trimEnd());
  log.error({ err: error }, 'a request failed unexpectedly');
  return ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '')
    ? diskFull()
    : new HttpFailure(500, 'entityfs failed. `entityfs status` names its log.');
}
