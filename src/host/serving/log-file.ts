import { copyFileSync, fstatSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { withoutPasswords } from '../passwords.ts';

const MAX_LOG_BYTES = 4 * 1024 * 1024;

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
