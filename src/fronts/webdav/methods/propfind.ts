import { xmlOf } from '../bodies.ts';
import { contentTypeOf } from '../content-types.ts';
import { type Exchange, headerOf, mustExist } from '../exchange.ts';
import { parseDepth } from '../parsing/headers.ts';
import { hrefOf } from '../parsing/urls.ts';
import { DAV, parsePropfind, type PropertyName, type Wanted } from '../parsing/xml.ts';
import { gathered, reply, replyInChunks, XML } from '../replies.ts';
import { HttpFailure } from '../statuses.ts';
import type { Found } from '../visit.ts';
import { describeLock } from './lock.ts';
import { emptyElement, MULTISTATUS_END, MULTISTATUS_START, responseOf } from './multistatus.ts';

/** The content of a property's element; undefined where a file has no such property. */
type Live = (found: Found, exchange: Exchange) => string | Promise<string> | undefined;

const LOCK_KINDS = ['exclusive', 'shared']
  .map(
    (scope) => `<D:lockentry><D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>`,
  )
  .join('');

const ofFile =
  (live: Live): Live =>
  (found, exchange) =>
    found.item.kind === 'folder' ? undefined : live(found, exchange);

const USUAL: Readonly<Record<string, Live>> = {
  resourcetype: ({ item }) => (item.kind === 'folder' ? '<D:collection/>' : ''),
  getlastmodified: ({ item }) => new Date(item.mtime).toUTCString(),
  getcontentlength: ofFile(({ item }) => String(item.size)),
  getcontenttype: ofFile(({ name }) => contentTypeOf(name)),
  getetag: ofFile(({ item }, { visit }) => visit.tagOf(item)),
  supportedlock: (_, { share }) => (share.readOnly ? '' : LOCK_KINDS),
  lockdiscovery: ({ path }, { share }) =>
    share.locks
      .on(path)
      .map((lock) => describeLock(share.gate.root, lock))
      .join(''),
};

/** The room is that of this machine's disk, as on a mount. */
const LIVE = new Map<string, Live>(
  Object.entries<Live>({
    ...USUAL,
    'quota-available-bytes': ({ item }, exchange) => (item.kind === 'folder' ? roomOf(exchange).free : undefined),
    'quota-used-bytes': ({ item }, exchange) => (item.kind === 'folder' ? roomOf(exchange).used : undefined),
  }),
);
const USUAL_NAMES = Object.keys(USUAL).map((name) => ({ namespace: DAV, name }));

export async function propfind(exchange: Exchange): Promise<void> {
  const { response, share, visit, names } = exchange;
  const [wanted, depth] = [parsePropfind(await xmlOf(exchange)), parseDepth(headerOf(exchange, 'depth'))];
  const found = mustExist(await visit.locate(names));
  const isListing = found.item.kind === 'folder' && depth !== 0;
  if (isListing && depth === 'infinity') throw new HttpFailure(403, 'Depth must be 0 or 1.', 'propfind-finite-depth');
  const describe = (one: Found): Promise<string> =>
    describeAt(hrefOf(share.gate.root, one.path, one.item.kind === 'folder'), one, wanted, exchange);
  async function* parts(): AsyncGenerator<string> {
    yield MULTISTATUS_START + (await describe(found));
    for await (const child of isListing ? visit.children(found) : [])
      if (child.item.kind !== 'link') yield describe(child);
    yield MULTISTATUS_END;
  }
  await replyInChunks(response, 207, XML, gathered(parts()));
}

/** The folder of the secret, which holds nothing but the drive. */
export async function propfindAbove(exchange: Exchange): Promise<void> {
  const { root } = exchange.share.gate;
  const [wanted, found] = [parsePropfind(await xmlOf(exchange)), mustExist(await exchange.visit.locate([]))];
  const hrefs = [root.replace(/[^/]+\/$/, ''), ...(parseDepth(headerOf(exchange, 'depth')) === 0 ? [] : [root])];
  const parts = await Promise.all(hrefs.map((href) => describeAt(href, found, wanted, exchange)));
  reply(exchange.response, 207, XML, MULTISTATUS_START + parts.join('') + MULTISTATUS_END);
}

async function describeAt(href: string, found: Found, wanted: Wanted, exchange: Exchange): Promise<string> {
  const set = exchange.share.properties.of(found.path);
  const names: readonly PropertyName[] = typeof wanted === 'string' ? [...USUAL_NAMES, ...set] : wanted;
  let [present, absent] = ['', ''];
  for (const property of names) {
    const { namespace, name } = property;
    const live = namespace === DAV ? LIVE.get(name)?.(found, exchange) : undefined;
    const element =
      live === undefined
        ? set.find((one) => one.namespace === namespace && one.name === name)?.xml
        : `<D:${name}>${typeof live === 'string' ? live : await live}</D:${name}>`;
    if (element !== undefined) present += wanted === 'names' ? emptyElement(property) : element;
    else if (typeof wanted !== 'string') absent += emptyElement(property);
  }
  return responseOf(href, { 200: present, 404: absent });
}

function roomOf({ share }: Exchange): { free: string; used: string } {
  const { blockSize, blocks, free } = share.drive.statfs();
  return { free: String(free * blockSize), used: String((blocks - free) * blockSize) };
}
