import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A proxy on loopback that adds a round-trip delay to the lab's database. Gives its URL. */
export async function startDelay(lab, roundTripMs) {
  const { host, port, user } = Object.fromEntries(new URL(lab.url).searchParams);
  const sockets = new Set();
  const relay = (from, to) => {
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
  return `postgresql://${user}@127.0.0.1:${server.address().port}/postgres?sslmode=disable`;
}
