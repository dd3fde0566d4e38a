import { Socket } from 'node:net';

/** Node gives each address of a host a quarter of a second, which a server on another continent can miss every time. */
const PER_ADDRESS_MS = 2000;

/** For pg, which calls `connect` with a port and a host, or with a path. */
export function patientSocket(): Socket {
  const socket = new Socket();
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, {
    connect: (port: number | string, host?: string) =>
      connect(
        typeof port === 'string' ? { path: port } : { port, host, autoSelectFamilyAttemptTimeout: PER_ADDRESS_MS },
      ),
  });
}
