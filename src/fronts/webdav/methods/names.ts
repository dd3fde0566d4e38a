/** PUT, MKCOL and DELETE. */
import { type Pieces, withFileBody } from '../bodies.ts';
import { checkLocks, locateToChange } from '../conditions.ts';
import { type Exchange, folderToChange, headerOf, mustExist } from '../exchange.ts';
import { makeFolder, removeAll } from '../files/folders.ts';
import { writeFile } from '../files/writing.ts';
import { reply } from '../replies.ts';
import { HttpFailure } from '../statuses.ts';

export function inTurn<T>({ share, names }: Exchange, work: () => Promise<T>, other = names): Promise<T> {
  return share.turns.take(
    [names, other].map((path) => path.join('/')),
    work,
  );
}

/** The answer has no ETag, since what was saved may read back merged or completed. */
export async function put(exchange: Exchange): Promise<void> {
  if (headerOf(exchange, 'content-range') !== undefined) throw new HttpFailure(400, 'A PUT must hold the whole file.');
  const note = (size: number | null): void =>
    exchange.share.uploads.note(exchange.names.join('/'), headerOf(exchange, 'user-agent'), { size });
  const status = await withFileBody(exchange, (pieces, size) =>
    inTurn(exchange, () => save(exchange, pieces)).finally(() => note(size)),
  ).catch((error: unknown) => {
    note(null);
    throw error;
  });
  reply(exchange.response, status);
}

async function save(exchange: Exchange, pieces: Pieces | null): Promise<number> {
  const location = await locateToChange(exchange);
  checkLocks(exchange, location, location.item === null ? 'name' : 'content');
  await writeFile(exchange.visit, location, pieces, headerOf(exchange, 'if-none-match') === '*');
  return location.item === null ? 201 : 204;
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
  const upload = share.uploads.before(names.join('/'), headerOf(exchange, 'user-agent'));
  await inTurn(exchange, async () => {
    const found = mustExist(await locateToChange(exchange));
    folderToChange(found);
    if (upload !== undefined && upload.size !== found.item.size)
      throw new HttpFailure(403, 'It is whole, and no failed upload. To delete it, wait half a minute.');
    checkLocks(exchange, found, 'name');
    share.replacements.end(found.path);
    await removeAll(visit, mustExist(await visit.locate(names)));
    share.locks.removeAt(found.path);
    share.properties.removeAt(found.path);
  });
  reply(exchange.response, 204);
}
