/** Turns the core's failures into the library's refusals. */
import { Failure, type FailureKind, UnmetCondition } from '../../model/failure.ts';
import { Refusal, type RefusalCode } from './refusal.ts';

const CODES: Partial<Record<FailureKind, RefusalCode>> = {
  invalid: 'invalid',
  conflict: 'conflict',
  'not-found': 'not-found',
  exists: 'exists',
  'not-empty': 'not-empty',
  'not-permitted': 'not-permitted',
  'cross-device': 'not-permitted',
  'read-only': 'read-only',
  'too-large': 'too-large',
  outage: 'outage',
  setup: 'setup',
};

export async function refusing<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw asRefusal(error);
  }
}

export async function* refusingEach<T>(items: () => Promise<AsyncIterable<T>>): AsyncIterable<T> {
  try {
    yield* await items();
  } catch (error) {
    throw asRefusal(error);
  }
}

function asRefusal(error: unknown): unknown {
  return error instanceof Failure ? refusalOf(error) : error;
}

export function refusalOf(error: Failure): Refusal {
  const code = error instanceof UnmetCondition ? 'condition' : (CODES[error.kind] ?? 'usage');
  return new Refusal(code, error.describe(), error.remedy, error.spot);
}
