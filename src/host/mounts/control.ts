/** The control socket of a serving process: one line asks, and one JSON document answers. */
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { Failure, type FailureKind } from '../../model/failure.ts';
import type { DriveStatus } from '../../vfs/drive.ts';
import { IS_LINUX, MAX_SOCKET_PATH_BYTES } from '../system.ts';
import { type MountRecord, registryFolder, socketName } from './registry.ts';

export interface Control {
  /** Commits held removals, finishes pending work and catches up with the database. */
  settle(): Promise<null>;
  status(): Promise<DriveStatus>;
  /** Fails where a new login, a right or a table would. */
  tryOut(): Promise<null>;
  /** Sends the files that wait to be attachments, and tells how many still do. */
  upload(): Promise<number>;
  /** The same, with those that were loose before. */
  share(): Promise<number>;
  /** How the mount reaches its database: the URL (null for the private one) and the `PG*` variables. */
  connection(): Promise<{ url: string | null; variables: Record<string, string> }>;
  /** Starts to shut down. */
  stop(): Promise<null>;
}

/** A failure on its way to another process. */
export interface SentFailure {
  readonly kind: FailureKind;
  readonly message: string;
  readonly remedy: string;
}

type Answer<T> = { readonly result: T } | { readonly failure: SentFailure };

/** A little over the ten seconds for which a mount waits for its database. */
export const CONTROL_DEADLINE_MS = 12_000;

/** A mount gives up by itself when its database stops answering. */
export const UPLOAD_DEADLINE_MS = 24 * 60 * 60 * 1000;

export function sendable(error: unknown, log: string): SentFailure {
  if (error instanceof Failure) return { kind: error.kind, message: error.describe(), remedy: error.remedy };
  return { kind: 'setup', message: error instanceof Error ? error.message : String(error), remedy: `See ${log}` };
}

export function received({ kind, message, remedy }: SentFailure): Failure {
  return new Failure(kind, message, remedy);
}

/** A socket's path has room for about 100 bytes, so on Linux it goes by way of its folder's descriptor. */
function reach({ home, identity }: Pick<MountRecord, 'home' | 'identity'>): { path: string; close(): void } {
  if (!IS_LINUX) return { path: pathWithoutProc(home, identity), close: () => undefined };
  const folder = openSync(registryFolder(home), 'r');
  return { path: `/proc/self/fd/${folder}/${socketName(identity)}`, close: () => closeSync(folder) };
}

/** Other users can write neither to a named pipe of Windows, nor in the temporary folder that macOS gives each user. */
function pathWithoutProc(home: string, identity: string): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\entityfs-${identity}`;
  const path = join(registryFolder(home), socketName(identity));
  return Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES ? path : join(tmpdir(), socketName(identity));
}

/** Only this user can enter the folder that the socket lies in. */
export async function listen(mount: Pick<MountRecord, 'home' | 'identity' | 'log'>, control: Control): Promise<void> {
  async function answer(socket: Socket, request: string): Promise<void> {
    let reply: Answer<unknown>;
    try {
      if (!Object.hasOwn(control, request)) {
        throw new Failure('setup', `this mount does not know the request ${request}`, 'Unmount it and mount it again.');
      }
      reply = { result: await control[request as keyof Control]() };
    } catch (error) {
      reply = { failure: sendable(error, mount.log) };
    }
    socket.end(JSON.stringify(reply));
  }

  const server = createServer((socket) => {
    socket.on('error', () => socket.destroy());
    createInterface({ input: socket })
      .on('error', () => socket.destroy())
      .once('line', (request) => void answer(socket, request));
  });
  await once(server.listen(reach(mount).path), 'listening');
}

export async function ask<Request extends keyof Control>(
  mount: MountRecord,
  request: Request,
  withinMs = CONTROL_DEADLINE_MS,
): Promise<Awaited<ReturnType<Control[Request]>>> {
  const { path, close } = reach(mount);
  let answer: Answer<Awaited<ReturnType<Control[Request]>>>;
  try {
    const socket = connect({ path, signal: AbortSignal.timeout(withinMs) });
    socket.write(`${request}\n`);
    answer = JSON.parse(await text(socket));
  } catch {
    const cause = `the process that serves ${mount.mountPoint} (pid ${mount.pid}) does not answer`;
    throw new Failure('outage', cause, `See ${mount.log}`);
  } finally {
    close();
  }
  if ('failure' in answer) throw received(answer.failure);
  return answer.result;
}
