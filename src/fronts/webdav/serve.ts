/** The life of `entityfs serve`. */
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { urlSecretOf } from '../../host/local/url-secret.ts';
import { register } from '../../host/mounts/registry.ts';
import { openDrive, openSource, shutDownWhenStopped } from '../../host/serving/served-drive.ts';
import { boundHeapGrowth } from '../../host/serving/v8-flags.ts';
import { findTarget, type Target, type TargetFlags } from '../../host/target.ts';
import { codeOf, Failure } from '../../model/failure.ts';
import { Clients } from '../../vfs/open/callers/clients.ts';
import { answer } from './answer.ts';
import { Gate } from './gate.ts';
import { PATIENCE } from './limits.ts';
import { type ListenFlags, type Listening, listeningOf } from './listening.ts';
import { type Answering, createDavServer, finishRequests } from './server.ts';
import { openShare } from './share.ts';
import { emptyFileWarnings } from './state/empty-files.ts';

export interface ServeFlags extends TargetFlags, ListenFlags {
  readonly readOnly?: boolean;
}

interface Serving {
  readonly url: string;
  readonly notices: readonly string[];
}

/** Returns once requests are answered. The process then lives until it is stopped, and exits by itself. */
export async function serveWebdav(flags: ServeFlags): Promise<Serving> {
  const [listening, target] = [listeningOf(flags), await findTarget(flags)];
  boundHeapGrowth();
  // A client of the last server may call at once. It waits, since a 404 would tell it that its files are gone.
  const server = createDavServer(listening.tls, PATIENCE, async (...exchange) =>
    (await starting).answering(...exchange),
  );
  const starting = start(server, listening, target, flags.readOnly ?? false);
  starting.catch(() => server.close().closeAllConnections());
  return starting;
}

async function start(
  server: Server,
  listening: Listening,
  target: Target,
  wantsReadOnly: boolean,
): Promise<Serving & { answering: Answering }> {
  const origin = await listen(server, listening);
  const source = await openSource({ target, mountPoint: origin, readOnly: wantsReadOnly });
  const { store, readOnly, log, notices } = source;
  const clients = new Clients();
  const abilities = { kernel: null, seesOpens: true };
  const served = await openDrive(source, { abilities, clients, warnings: emptyFileWarnings });
  const gate = new Gate(urlSecretOf(target.home, store.id, wantsReadOnly), 'entityfs', listening.isOwnHost);
  const share = openShare({ drive: served.drive, clients, gate, readOnly, log }, served.record.localFolder);

  register({ ...served.record, device: '', driver: 'webdav' });
  log.info({ driver: 'webdav', database: served.record.database, readOnly }, 'serving');
  void shutDownWhenStopped(served, {
    detach: () => finishRequests(server),
    close: async () => server.closeAllConnections(),
  });
  return { url: origin + gate.root, notices, answering: (request, response) => answer(share, request, response) };
}

/** Gives the server's URL, without a path. */
async function listen(server: Server, { host, port, tls, shownHost }: Listening): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const remedy =
      '`entityfs status` shows whether it is serving already. Otherwise give another address with --listen.';
    const why = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : codeOf(error);
    throw new Failure('setup', `cannot listen on port ${port} of ${host}: ${why}`, remedy);
  }
  return `${tls ? 'https' : 'http'}://${shownHost}:${(server.address() as AddressInfo).port}`;
}
