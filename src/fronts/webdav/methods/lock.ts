/** LOCK and UNLOCK. */
import { xmlOf } from '../bodies.ts';
import { checkLocks, locateToChange, tokensOf } from '../conditions.ts';
import { type Exchange, headerOf, mustExist } from '../exchange.ts';
import { writeFile } from '../files/writing.ts';
import { parseDepth, parseTimeout } from '../parsing/headers.ts';
import { hrefOf } from '../parsing/urls.ts';
import { type LockWish, parseLock } from '../parsing/xml.ts';
import { reply, XML, XML_START } from '../replies.ts';
import type { Lock } from '../state/locks.ts';
import { HttpFailure } from '../statuses.ts';
import { inTurn } from './names.ts';

export async function lock(exchange: Exchange): Promise<void> {
  const [text, seconds] = [await xmlOf(exchange), parseTimeout(headerOf(exchange, 'timeout'))];
  const { held, status } =
    text.trim() === ''
      ? prolong(exchange, seconds)
      : await inTurn(exchange, () => take(exchange, parseLock(text), seconds));
  const body = `<D:prop xmlns:D="DAV:"><D:lockdiscovery>${describeLock(exchange.share.gate.root, held)}</D:lockdiscovery></D:prop>\n`;
  reply(exchange.response, status, { ...XML, 'Lock-Token': `<${held.token}>` }, XML_START + body);
}

/** A lock on a name that nothing has makes an empty file. */
async function take(exchange: Exchange, wish: LockWish, seconds: number): Promise<{ held: Lock; status: number }> {
  const { share, visit } = exchange;
  const location = await locateToChange(exchange);
  const { path, item } = location;
  if (item === null) checkLocks(exchange, location, 'name');
  else if (mustExist(location).item.kind !== 'empty') share.drive.mustBeWritable(item.node);
  const isDeep = parseDepth(headerOf(exchange, 'depth')) === 'infinity';
  const held = share.locks.add({ ...wish, path, isFolder: item?.kind === 'folder', isDeep }, seconds);
  try {
    if (item === null) await writeFile(visit, location, null);
  } catch (error) {
    share.locks.remove(held);
    throw error;
  }
  return { held, status: item === null ? 201 : 200 };
}

/** It needs no database, so a lock outlasts an outage. */
function prolong(exchange: Exchange, seconds: number): { held: Lock; status: number } {
  const [{ locks }, tokens] = [exchange.share, tokensOf(exchange)];
  const held = locks.on(exchange.names.join('/')).find(({ token }) => tokens.has(token));
  if (held === undefined) throw new HttpFailure(412, 'It has no such lock.', 'lock-token-matches-request-uri');
  return { held: locks.prolong(held, seconds), status: 200 };
}

export async function unlock(exchange: Exchange): Promise<void> {
  const { share, names } = exchange;
  const given = headerOf(exchange, 'lock-token')?.replace(/^<|>$/g, '');
  if (given === undefined) throw new HttpFailure(400, 'The Lock-Token header is missing.');
  const held = share.locks.on(names.join('/')).find(({ token }) => token === given);
  if (held === undefined) throw new HttpFailure(409, 'It has no such lock.', 'lock-token-matches-request-uri');
  share.locks.remove(held);
  reply(exchange.response, 204);
}

export function describeLock(
  root: string,
  { isExclusive, isDeep, isFolder, owner, endsAt, token, path }: Lock,
): string {
  return [
    '<D:activelock><D:locktype><D:write/></D:locktype>',
    `<D:lockscope><D:${isExclusive ? 'exclusive' : 'shared'}/></D:lockscope>`,
    `<D:depth>${isDeep ? 'infinity' : 0}</D:depth>${owner}`,
    `<D:timeout>Second-${Math.ceil((endsAt - Date.now()) / 1000)}</D:timeout>`,
    `<D:locktoken><D:href>${token}</D:href></D:locktoken>`,
    `<D:lockroot><D:href>${hrefOf(root, path, isFolder)}</D:href></D:lockroot></D:activelock>`,
  ].join('');
}
