/** PUT, MKCOL and DELETE. */
import { withFileBody } from '../bodies.ts';
import { checkLocks, locateToChange } from '../conditions.ts';
import { type Exchange, folderToChange, headerOf, mustExist } from '../exchange.ts';
import { makeFolder, removeAll } from '../files/folders.ts';
import { writeFile } from '../files/writing.ts';
import { reply } from '../replies.ts';
import { keyOf } from '../state/keys.ts';
import { HttpFailure } from '../statuses.ts';

export function inTurn<T>({ share, names }: Exchange, work: () => Promise<T>, other = names): Promise<T> {
  return share.turns.take(
    [names, other].map((path) => keyOf(path.join('/'))),
    work,
  );
}

/** The answer has no ETag, since what was saved may read back merged or completed. */
export async function put(exchange: Exchange): Promise<void> {
  if (headerOf(exchange, 'content-range') !== undefined) throw new HttpFailure(400, 'A PUT must hold the whole file.');
  const isNew = await withFileBody(exchange, (pieces) =>
    inTurn(exchange, async () => {
      const location = await locateToChange(exchange);
      checkLocks(exchange, location, location.item === null ? 'name' : 'content');
      await writeFile(exchange.visit, location, pieces, headerOf(exchange, 'if-none-match') === '*');
      return location.item === null;
    }),
  );
  reply(exchange.response, isNew ? 201 : 204);
}

export async function mkcol(exchange: Exchange): Promise<void> {
  if (Number(headerOf(exchange, 'content-length')) > 0 || headerOf(exchange, 'transfer-encoding') !== undefined)
    throw new HttpFailure(415, 'MKCOL takes no body.');
  await inTurn(exchange, async () => {
    const location = await locateToChange(exchange);
    if (location.item !== null) throw new HttpFailure(405, 'It exists already.');
    checkLocks(exchange, location, 'name');
    await makeFolder(exchange.visit, location);
  });
  reply(exchange.response, 201);
}

export async function remove(exchange: Exchange): Promise<void> {
  const { share, visit, names } = exchange;
  await inTurn(exchange, async () => {
    const found = mustExist(await locateToChange(exchange));
    folderToChange(found);
    checkLocks(exchange, found, 'name');
    share.replacements.end(found.path);
    await removeAll(visit, mustExist(await visit.locate(names)));
    share.locks.removeAt(found.path);
    share.properties.removeAt(found.path);
  });
  reply(exchange.response, 204);
}
