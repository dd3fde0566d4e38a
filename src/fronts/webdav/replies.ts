import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';

export const XML = { 'Content-Type': 'application/xml; charset=utf-8' };
export const XML_START = '<?xml version="1.0" encoding="utf-8"?>\n';

const CHUNK_LENGTH = 64 * 1024;

export function reply(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders = {},
  body: string | Uint8Array = '',
): void {
  const length = status === 204 || status === 304 ? {} : { 'Content-Length': Buffer.byteLength(body) };
  response.writeHead(status, { ...length, ...headers }).end(body);
}

/**
 * The status waits for the first chunk, so that most failures still get their own. After a later one the connection is
 * broken off, which no client takes for a whole answer.
 */
export async function replyInChunks(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  chunks: AsyncGenerator<string | Uint8Array>,
): Promise<void> {
  try {
    const first = await chunks.next();
    const second = first.done ? first : await chunks.next();
    if (second.done) return reply(response, status, headers, first.done ? '' : first.value);
    response.writeHead(status, headers).write(first.value);
    response.write(second.value);
    await pipeline(chunks, response);
  } finally {
    await chunks.return(undefined);
  }
}

export async function* gathered(parts: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const part of parts) {
    if ((chunk += part).length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}

/** For text and attributes of XML and HTML. */
export function escaped(text: string): string {
  return text.replace(/[&<>"'\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}
