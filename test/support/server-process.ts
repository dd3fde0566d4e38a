import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serverAccount } from '../../src/host/database/postgres-binaries.ts';

export function giveToServer(path: string) {
  const account = serverAccount();
  if (account !== undefined) chownSync(path, account.uid, account.gid);
}

/** A temporary folder for a server, which will not run as root. */
export function serverFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'entityfs-server-'));
  giveToServer(folder);
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Runs a server until it has said that it is ready. What it gives ends the server and removes its folder. */
export async function runServer(folder: string, command: string[], ready: RegExp, endWith: NodeJS.Signals) {
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, LC_ALL: 'C' };
  const child = spawn(command[0]!, command.slice(1), {
    ...serverAccount(),
    cwd: folder,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  await once(child, 'spawn');
  const ended = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const stop = async () => {
    child.kill(endWith);
    await ended;
    rmSync(folder, { recursive: true, force: true });
  };
  for (let waited = 0; !ready.test(log); waited += 20) {
    if (child.exitCode !== null || waited > 30_000) {
      await stop();
      throw new Error(`${command[0]} did not start: ${log}`);
    }
    await sleep(20);
  }
  return stop;
}
