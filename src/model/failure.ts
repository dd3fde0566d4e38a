/** Why something could not be done. One table in `drivers/` turns these into errno. */
export type FailureKind =
  /** Text or input that cannot be accepted: bad syntax, an unknown field, a wrong value, a broken config. */
  | 'invalid'
  /** Someone else changed the same thing. */
  | 'conflict'
  /** The database cannot be reached, or did not answer in time. */
  | 'outage'
  /** The machine or the database is not set up for this. */
  | 'setup'
  /** A command was called wrongly. */
  | 'usage'
  | 'too-large'
  | 'read-only'
  | 'not-found'
  | 'exists'
  | 'not-empty'
  | 'not-folder'
  | 'is-folder'
  | 'not-permitted'
  /** A rename that must be done as a copy and a removal. */
  | 'cross-device'
  | 'name-too-long'
  | 'bad-argument'
  /** The node was superseded; the kernel must look its name up again. */
  | 'stale'
  | 'would-block'
  | 'deadlock'
  | 'interrupted';

/** Where in the user's input a failure lies. Lines count from 1. */
export interface Spot {
  readonly file?: string;
  readonly line?: number;
  readonly entity?: string;
  readonly field?: string;
}

/** An expected failure: `message` is the cause, `remedy` what to do or what would be accepted. Each is one line. */
export class Failure extends Error {
  readonly kind: FailureKind;
  readonly remedy: string;
  readonly spot: Spot;

  constructor(kind: FailureKind, message: string, remedy = '', spot: Spot = {}) {
    super(message);
    this.kind = kind;
    this.remedy = remedy;
    this.spot = spot;
  }

  /** The same failure, with the parts of its spot that it did not know yet. */
  at(spot: Spot): Failure {
    return new Failure(this.kind, this.message, this.remedy, { ...spot, ...this.spot });
  }

  /** The cause behind its spot: `tasks.yaml:12: mop: status: "don" is not an option`. */
  describe(): string {
    const { file, line, entity, field } = this.spot;
    const place = line === undefined ? file : file === undefined ? `line ${line}` : `${file}:${line}`;
    return [place, entity, field, this.message].filter((part) => part !== undefined).join(': ');
  }
}

/** A condition of a change did not hold, or its filter matched nothing. */
export class UnmetCondition extends Failure {}

export function invalid(message: string, remedy: string, spot: Spot = {}): Failure {
  return new Failure('invalid', message, remedy, spot);
}

export function isFailure(error: unknown, kind: FailureKind): error is Failure {
  return error instanceof Failure && error.kind === kind;
}

/** Runs a step, and adds a spot to any failure that it throws. */
export function within<T>(spot: Spot, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof Failure ? error.at(spot) : error;
  }
}

/** Runs a step, and gives the failure that it throws in the place of its result. */
export function attempt<T>(step: () => T): T | Failure {
  try {
    return step();
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}

/** The code of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}
