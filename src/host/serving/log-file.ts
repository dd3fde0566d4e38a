import { copyFileSync, fstatSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { Failure } from '../../model/failure.ts';
import { sqlState } from '../../store/connection/errors.ts';
import { withoutPasswords } from '../passwords.ts';

const MAX_LOG_BYTES = 4 * 1024 * 1024;

/** Logs get passed around, and a refusal or an answer of Postgres may quote what someone typed. */
export function withoutValues(error: unknown): object {
  if (error instanceof Failure) {
    const { kind, message, spot } = error;
    return ['outage', 'setup', 'read-only'].includes(kind) ? { kind, message } : { kind, line: spot.line };
  }
  if (!(error instanceof Error)) return { type: typeof error };
  const state = sqlState(error);
  const frames = error.stack?.split('\n').filter((line) => line.startsWith('    at '));
  return state === undefined ? { type: error.name, message: error.message, frames } : { sqlState: state, frames };
}

/**
 * Appends lines to a log, and moves a full one to `NAME.1`. It is copied and cut, not renamed, because the serving
 * process's standard error is the same file.
 */
export function boundedLog(file: string, maxBytes = MAX_LOG_BYTES): { write(line: string): void } {
  const descriptor = openSync(file, 'a', 0o600);
  return {
    write(line) {
      try {
        if (fstatSync(descriptor).size > maxBytes) {
          copyFileSync(file, `${file}.1`);
          ftruncateSync(descriptor);
        }
        writeSync(descriptor, withoutPasswords(line));
      } catch {
        // A full disk must not fail the request that was being logged.
      }
    },
  };
}
