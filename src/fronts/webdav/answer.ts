/** What happens to a request: it is let in, handed to its method, and any failure becomes a status. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Exchange } from './exchange.ts';
import { copy, move } from './methods/copy-move.ts';
import { get } from './methods/get.ts';
import { lock, unlock } from './methods/lock.ts';
import { mkcol, put, remove } from './methods/names.ts';
import { propfind, propfindAbove } from './methods/propfind.ts';
import { proppatch } from './methods/proppatch.ts';
import { reply, XML, XML_START } from './replies.ts';
import type { Share } from './share.ts';
import { HttpFailure, httpFailureOf, notFound } from './statuses.ts';
import { Visit } from './visit.ts';

type Method = (exchange: Exchange) => Promise<void>;

const READING = new Map<string, Method>(Object.entries({ GET: get, HEAD: get, PROPFIND: propfind }));
const CHANGING = new Map<string, Method>(
  Object.entries({
    PUT: put,
    DELETE: remove,
    MKCOL: mkcol,
    COPY: copy,
    MOVE: move,
    PROPPATCH: proppatch,
    LOCK: lock,
    UNLOCK: unlock,
  }),
);

const ALWAYS = Object.entries({
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox allow-downloads",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cache-Control': 'private, no-cache',
});

export async function answer(share: Share, request: IncomingMessage, response: ServerResponse): Promise<void> {
  for (const [name, value] of ALWAYS) response.setHeader(name, value);
  try {
    await dispatch(share, request, response);
  } catch (error) {
    if (request.socket.destroyed) return;
    const failure = httpFailureOf(error, share.log);
    if (response.headersSent) response.destroy();
    else refuse(share, request, response, failure);
  }
  // The URL holds the secret, and stays out of the log.
  share.log.debug({ method: request.method, status: response.statusCode }, 'answered');
}

async function dispatch(share: Share, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const [names, verb] = [share.gate.admit(request), request.method ?? ''];
  // Finder mounts a server that has no locks read-only.
  if (verb === 'OPTIONS')
    return reply(response, 200, { DAV: share.readOnly ? '1' : '1, 2', Allow: allowed(share), 'MS-Author-Via': 'DAV' });
  const method = READING.get(verb) ?? CHANGING.get(verb);
  if (method === undefined) throw new HttpFailure(405, `${verb} is no method of this server.`);
  if (share.readOnly && CHANGING.has(verb)) throw new HttpFailure(403, 'The drive is served read-only.');
  if (names === null && verb !== 'PROPFIND') throw notFound();

  const client = `${request.socket.remoteAddress} ${request.headers['user-agent']}`;
  const visit = new Visit(share, share.clients.callerOf(client));
  try {
    await (names === null ? propfindAbove : method)({ request, response, share, visit, names: names ?? [] });
  } finally {
    visit.end();
  }
}

function allowed({ readOnly }: Share): string {
  return ['OPTIONS', ...READING.keys(), ...(readOnly ? [] : CHANGING.keys())].join(', ');
}

function refuse(share: Share, request: IncomingMessage, response: ServerResponse, failure: HttpFailure): void {
  const { status, message, condition } = failure;
  if (status === 405) response.setHeader('Allow', allowed(share));
  if (status === 503) response.setHeader('Retry-After', '5');
  // The rest of a body that was refused is not waited for.
  if (!request.complete && (status === 413 || request.readableDidRead)) response.setHeader('Connection', 'close');
  if (condition === undefined) reply(response, status, { 'Content-Type': 'text/plain; charset=utf-8' }, `${message}\n`);
  else reply(response, status, XML, `${XML_START}<D:error xmlns:D="DAV:"><D:${condition}/></D:error>\n`);
}
