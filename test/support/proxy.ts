import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { isSocket, parseAddress } from '../../src/store/connection/address.ts';

export interface Fault {
  /** The server gets none of the request, half of it, or all of it while its answer is kept back. */
  readonly when: 'before' | 'during' | 'after';
  /** A stalled connection stays open and silent, until `deliver`. */
  readonly how: 'cut' | 'stall';
  /** The request that meets the fault. By default the commit of a save or of a batch. */
  readonly request?: RegExp;
  /** Called at the moment of the fault. */
  readonly onFault?: () => void;
}

const COMMIT = /from commit_transaction\(|; commit\0/;

/** A proxy on loopback in front of a database, which can delay, cut and stall. It reads requests, so it takes no TLS. */
export async function startProxy(databaseUrl: string, { delayMs = 0 } = {}) {
  const target = parseAddress(databaseUrl, {});
  const sockets = new Set<Socket>();
  const stallers = new Set<() => void>();
  const deliveries: (() => Promise<unknown>)[] = [];
  let mode: 'up' | 'cut' | 'stall' = 'up';
  let armed: Fault | undefined;

  const track = (socket: Socket) => {
    sockets.add(socket);
    return socket
      .setNoDelay()
      .on('error', () => {})
      .on('close', () => sockets.delete(socket));
  };
  const later = (step: () => void) => (delayMs === 0 ? step() : setTimeout(step, delayMs / 2));

  const server = createServer((client) => {
    track(client);
    if (mode === 'cut') return client.destroy();
    if (mode === 'stall') return client.resume();
    const upstream = track(
      isSocket(target) ? connect(join(target.host, `.s.PGSQL.${target.port}`)) : connect(target.port, target.host),
    );
    let held: Buffer[] | undefined;
    const stall = () => {
      if (held !== undefined) return;
      const late = (held = []);
      deliveries.push(
        async () => upstream.destroyed || once(upstream.end(Buffer.concat(late)), 'close').catch(() => {}),
      );
    };
    stallers.add(stall);

    client.on('data', (request) => {
      const fault = armed && (armed.request ?? COMMIT).test(request.toString('latin1')) ? armed : undefined;
      if (held !== undefined) return held.push(request);
      if (fault === undefined) return later(() => upstream.write(request));
      armed = undefined;
      const passed = { before: 0, during: request.length >> 1, after: request.length }[fault.when];
      stall();
      held!.push(request.subarray(passed));
      upstream.write(request.subarray(0, passed));
      const strike = () => {
        if (fault.how === 'cut') for (const socket of [client, upstream]) socket.destroy();
        fault.onFault?.();
      };
      if (fault.when === 'after') upstream.once('data', strike);
      else strike();
    });
    upstream.on('data', (answer) => held === undefined && later(() => client.write(answer)));
    client.on('close', () => held === undefined && later(() => upstream.end()));
    upstream.on('close', () => {
      stallers.delete(stall);
      if (held === undefined) later(() => client.end());
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    url: `postgresql://${target.user}@127.0.0.1:${port}/${target.database}?sslmode=disable`,
    /** The next request that fits meets this fault. */
    arm(fault: Fault) {
      armed = fault;
    },
    get isArmed() {
      return armed !== undefined;
    },
    /** All connections, and all new ones until `up`. */
    down(how: 'cut' | 'stall') {
      mode = how;
      if (how === 'cut') for (const socket of sockets) socket.destroy();
      else for (const stall of stallers) stall();
    },
    up() {
      mode = 'up';
    },
    /** Hands the server what stalled connections kept from it, and waits until it has dealt with that. */
    async deliver() {
      await Promise.all(deliveries.splice(0).map((deliver) => deliver()));
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
