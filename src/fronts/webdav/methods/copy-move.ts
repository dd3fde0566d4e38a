import { checkLocks, locateToChange } from '../conditions.ts';
import { type Exchange, folderToChange, headerOf, mustExist } from '../exchange.ts';
import { copyAll, makeRoom, moveAll } from '../files/folders.ts';
import { parseDepth, parseOverwrite } from '../parsing/headers.ts';
import { parseReference } from '../parsing/urls.ts';
import { reply } from '../replies.ts';
import { keyOf, overlap } from '../state/keys.ts';
import { HttpFailure } from '../statuses.ts';
import { type Found, isFound, type Location } from '../visit.ts';
import { inTurn } from './names.ts';

export function copy(exchange: Exchange): Promise<void> {
  const isDeep = parseDepth(headerOf(exchange, 'depth')) === 'infinity';
  return carry(exchange, false, (from, to) => copyAll(exchange.visit, from, to, isDeep));
}

export function move(exchange: Exchange): Promise<void> {
  const { visit, share } = exchange;
  return carry(exchange, true, async (from, to) => {
    await moveAll(visit, from, to);
    share.locks.removeAt(from.path);
    share.properties.move(from.path, to.path);
  });
}

async function carry(
  exchange: Exchange,
  isMove: boolean,
  work: (from: Found, to: Location) => Promise<void>,
): Promise<void> {
  const { share, visit, names } = exchange;
  const [destination, mayReplace] = [destinationOf(exchange), parseOverwrite(headerOf(exchange, 'overwrite'))];
  async function inItsTurn(): Promise<number> {
    const [from, to] = [mustExist(await locateToChange(exchange)), await visit.locate(destination)];
    if (overlap(keyOf(from.path), keyOf(to.path)))
      throw new HttpFailure(403, 'Neither of the two may be the other, or lie in it.');
    share.drive.mustBeWritable(folderToChange(to));
    if (isMove) share.drive.mustBeWritable(folderToChange(from));
    if (to.item !== null && !mayReplace) throw new HttpFailure(412, 'The destination exists already.');
    if (isMove) checkLocks(exchange, from, 'name');
    checkLocks(exchange, to, 'name');

    for (const { path } of isMove ? [from, to] : []) share.replacements.end(path);
    // One file over another is a save of that one. WebDAV has anything else deleted first.
    if (isFound(to) && [from, to].some(({ item }) => item.kind === 'folder')) await makeRoom(visit, from, to, isMove);
    await work(mustExist(await visit.locate(names)), await visit.locate(destination));
    return to.item === null ? 201 : 204;
  }
  reply(exchange.response, await inTurn(exchange, inItsTurn, destination));
}

function destinationOf(exchange: Exchange): string[] {
  const header = headerOf(exchange, 'destination');
  if (header === undefined) throw new HttpFailure(400, 'The Destination header is missing.');
  const names = exchange.share.gate.namesAt(parseReference(header));
  if (names === null) throw new HttpFailure(403, 'The destination is not in this drive.');
  return names;
}
