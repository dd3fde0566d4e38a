import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import type { Lab } from './lab.ts';

/** A proxy on loopback that adds a round-trip delay to the lab's database. Gives its URL. */
export async function startDelay(lab: Lab, roundTripMs: number): Promise<string> {
  const { host, port, user } = Object.fromEntries(new URL(lab.url).searchParams);
  const sockets = new Set<Socket>();
  const relay = (from: Socket, to: Socket) => {
    sockets.add(from);
    from.setNoDelay().on('error', () => {});
    from.on('data', (bytes) => setTimeout(() => to.write(bytes), roundTripMs / 2));
    from.on('close', () => setTimeout(() => to.end(), roundTripMs / 2));
  };
  const server = createServer((client) => {
    const database = connect(`${host}/.s.PGSQL.${port}`);
    relay(client, database);
    relay(database, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  lab.atEnd(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `postgresql://${user}@127.0.0.1:${(server.address() as AddressInfo).port}/postgres?sslmode=disable`;
}
