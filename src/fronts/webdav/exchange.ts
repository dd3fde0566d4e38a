/** One request, as each method sees it. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Share } from './share.ts';
import { HttpFailure, notFound } from './statuses.ts';
import { type Found, isFound, type Location, type Visit } from './visit.ts';

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly share: Share;
  readonly visit: Visit;
  readonly names: readonly string[];
}

export function headerOf({ request }: Pick<Exchange, 'request'>, name: string): string | undefined {
  return request.headers[name]?.toString();
}

export function mustExist(location: Location): Found {
  if (!isFound(location) || location.item.kind === 'link') throw notFound();
  return location;
}

/** The node of the folder in which a name is to change. */
export function folderToChange({ folder, path, item }: Location): number {
  if (path === '') throw new HttpFailure(403, 'The drive itself cannot be replaced, moved or deleted.');
  if (item?.kind === 'link') throw new HttpFailure(403, 'A symlink has this name, and those are not followed.');
  if (folder === null) throw new HttpFailure(409, 'Its folder does not exist.');
  return folder;
}
