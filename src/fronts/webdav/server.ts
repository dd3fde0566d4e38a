/** Connections, and how long they may take. */
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { MAX_CONNECTIONS, MAX_HEADER_BYTES, type Patience } from './limits.ts';
import type { Listening } from './listening.ts';

export type Answering = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const IDLE_CHECK_MS = 50;

export function createDavServer(tls: Listening['tls'], patience: Patience, answering: Answering): Server {
  const options = {
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: patience.headersMs,
    requestTimeout: patience.requestMs,
    keepAliveTimeout: patience.stallMs,
    connectionsCheckingInterval: patience.headersMs / 4,
  };
  function take(request: IncomingMessage, response: ServerResponse): void {
    // A connection is also quiet while the server works, which is not the client's fault.
    response.on('timeout', () => {
      if (!request.complete || response.writableLength > 0) response.destroy();
    });
    answering(request, response).catch(() => response.destroy());
  }
  const server = tls
    ? createTlsServer({ ...options, ...tls, handshakeTimeout: patience.headersMs })
    : createServer(options);
  server.maxConnections = MAX_CONNECTIONS;
  // A client that asks before it sends a body is told to go on only when that is read.
  return server.setTimeout(patience.stallMs).on('request', take).on('checkContinue', take);
}

/** Takes no more connections, and returns when the requests under way have been answered. */
export async function finishRequests(server: Server): Promise<void> {
  const closing = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(closing);
}
