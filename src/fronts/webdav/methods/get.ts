/** GET and HEAD. */
import type { OutgoingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import { checkConditions } from '../conditions.ts';
import { contentTypeOf } from '../content-types.ts';
import { type Exchange, headerOf, mustExist } from '../exchange.ts';
import { type OpenFile, withOpenFile } from '../files/reading.ts';
import { namesTag } from '../parsing/headers.ts';
import { hrefOf } from '../parsing/urls.ts';
import { escaped, gathered, reply, replyInChunks } from '../replies.ts';
import type { Found, Item } from '../visit.ts';

const HTML = { 'Content-Type': 'text/html; charset=utf-8' };
const PIECE_BYTES = 1024 * 1024;

/** `If-Modified-Since` is passed over: it counts whole seconds, and would hide the later of two saves in one. */
export async function get(exchange: Exchange): Promise<void> {
  const { request, response, share, visit, names } = exchange;
  await share.turns.pending(names.join('/'));
  const found = mustExist(await visit.locate(names));
  await checkConditions(exchange, found);
  const { item, name } = found;
  if (item.kind === 'folder' && request.method === 'HEAD') return void response.writeHead(200, HTML).end();
  if (item.kind === 'folder') return replyInChunks(response, 200, HTML, gathered(page(exchange, found)));
  // A client that only asks about a file has not seen it, so the file is not opened.
  // Nor has one that knows its ETag: davfs2 files the text that it sent under the ETag of the merged one.
  const known = headerOf(exchange, 'if-none-match');
  if (known !== undefined || request.method === 'HEAD') {
    const tag = await visit.tagOf(item);
    if (known !== undefined && namesTag(known, tag, true)) return reply(response, 304, { ETag: tag });
    if (request.method === 'HEAD') return reply(response, 200, headersOf(name, item, tag));
  }
  return withOpenFile(visit, found, (file) => send(exchange, name, file));
}

function headersOf(name: string, { size, mtime }: Item, tag: string): OutgoingHttpHeaders {
  return {
    'Content-Type': contentTypeOf(name),
    'Content-Length': size,
    'Last-Modified': new Date(mtime).toUTCString(),
    ETag: tag,
    'Accept-Ranges': 'bytes',
  };
}

async function send(exchange: Exchange, name: string, { item, tag, read }: OpenFile): Promise<void> {
  const [{ response }, { size }, headers] = [exchange, item, headersOf(name, item, tag)];
  const [range, since] = ['range', 'if-range'].map((one) => headerOf(exchange, one));
  const isSameFile = since === undefined || since === tag || since === headers['Last-Modified'];
  const ranges =
    range?.startsWith('bytes=') && isSameFile && size > 0 ? parseRange(size, range, { combine: true }) : -2;
  if (ranges === -1) return reply(response, 416, { 'Content-Range': `bytes */${size}` });
  if (ranges === -2 || ranges.length > 1) return replyInChunks(response, 200, headers, read(0, size, PIECE_BYTES));
  const { start, end } = ranges[0]!;
  const part = { 'Content-Range': `bytes ${start}-${end}/${size}`, 'Content-Length': end + 1 - start };
  return replyInChunks(response, 206, { ...headers, ...part }, read(start, end + 1, PIECE_BYTES));
}

/** For a browser. It is not sorted, since it streams. */
async function* page({ share, visit }: Exchange, folder: Found): AsyncGenerator<string> {
  const title = escaped(`/${folder.path}`);
  const line = (href: string, text: string): string => `<li><a href="${href}">${escaped(text)}</a></li>\n`;
  yield `<!doctype html>\n<title>${title}</title>\n<h1>${title}</h1>\n<ul>\n`;
  if (folder.path !== '') yield line(`${hrefOf(share.gate.root, folder.path, true)}..`, '..');
  for await (const { path, name, item } of visit.children(folder)) {
    const isFolder = item.kind === 'folder';
    if (item.kind !== 'link') yield line(hrefOf(share.gate.root, path, isFolder), isFolder ? `${name}/` : name);
  }
  yield '</ul>\n';
}
