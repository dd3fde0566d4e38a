import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Failure } from '../../model/failure.ts';
import { received, type SentFailure } from '../mounts/control.ts';
import { logFileOf } from '../mounts/mount-point.ts';
import type { MountSettings, Started } from './serve.ts';
import { V8_FLAGS } from './v8-flags.ts';

export type StartReport = { readonly started: Started } | { readonly failure: SentFailure };

/** `start.ts` in the bundle. */
const SERVE_MAIN = new URL('../../../dist/bundle/start-serving.cjs', import.meta.url);

/** Starts a serving process that outlives this one, and returns once its mount answers. */
export async function launch(settings: MountSettings): Promise<Started> {
  const logFile = logFileOf(settings.target.home, settings.mountPoint);
  const log = openSync(logFile, 'a', 0o600);
  const { ENTITYFS_DB: _url, ...env } = process.env;
  // The last argument is there to be seen in `ps`, and gives the process room for its title.
  const args = [...V8_FLAGS, fileURLToPath(SERVE_MAIN), settings.mountPoint];
  const server = spawn(process.execPath, args, { cwd: '/', env, detached: true, stdio: ['ignore', log, log, 'ipc'] });
  closeSync(log);

  const report = await new Promise<StartReport>((resolve, reject) => {
    server.once('message', (message) => resolve(message as StartReport));
    server.once('error', reject);
    server.once('disconnect', () =>
      reject(new Failure('setup', 'the serving process ended while starting', `See ${logFile}`)),
    );
    server.send(settings);
  });
  if (server.connected) server.disconnect();
  server.unref();
  if ('failure' in report) throw received(report.failure);
  return report.started;
}
