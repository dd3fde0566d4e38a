/** What a request says must hold: HTTP's conditions, the `If` header, and the locks in its way. */
import { folderOf } from '../../editing/paths.ts';
import { type Exchange, headerOf } from './exchange.ts';
import { namesTag } from './parsing/headers.ts';
import { type ConditionList, parseIf } from './parsing/if-header.ts';
import { parseReference } from './parsing/urls.ts';
import { HttpFailure } from './statuses.ts';
import type { Location } from './visit.ts';

const CONDITIONS = ['if-match', 'if-none-match', 'if-unmodified-since'];

/** Looks up what a request is to change, and checks its conditions against all that has been committed. */
export async function locateToChange(exchange: Exchange): Promise<Location> {
  const { share, visit, names } = exchange;
  const isConditional = CONDITIONS.some((name) => headerOf(exchange, name)) || headerOf(exchange, 'if')?.includes('[');
  if (isConditional) await share.drive.catchUp();
  const location = await visit.locate(names);
  await checkConditions(exchange, location);
  const unwanted = headerOf(exchange, 'if-none-match');
  if (unwanted !== undefined && namesTag(unwanted, await tagAt(exchange, location), true))
    throw new HttpFailure(412, 'It exists already.');
  return location;
}

/** All but `If-None-Match`, which does not refuse a read. */
export async function checkConditions(exchange: Exchange, location: Location): Promise<void> {
  const [wanted, since, lists] = ['if-match', 'if-unmodified-since', 'if'].map((name) => headerOf(exchange, name));
  const isStale =
    wanted === undefined
      ? Math.floor((location.item?.mtime ?? -Infinity) / 1000) * 1000 > Date.parse(since ?? '')
      : !namesTag(wanted, await tagAt(exchange, location), false);
  if (isStale) throw new HttpFailure(412, 'It has changed since you loaded it. Load it again, and repeat your change.');
  if (lists === undefined) return;
  for (const list of parseIf(lists)) if (await holds(exchange, list, location)) return;
  throw new HttpFailure(412, 'Its lock has ended, or it has changed. Open it again, and repeat your change.');
}

async function holds(exchange: Exchange, { resource, conditions }: ConditionList, own: Location): Promise<boolean> {
  const { share, visit } = exchange;
  const names = resource === undefined ? undefined : share.gate.namesAt(parseReference(resource));
  if (names === null) return false;
  const location = names === undefined ? own : await visit.locate(names);
  for (const { isNegated, kind, text } of conditions) {
    // A token is not held to its path, since clients list that of a destination or of a folder's file under the request's.
    const isTrue =
      kind === 'token' ? share.locks.withToken(text) !== undefined : text === (await tagAt(exchange, location));
    if (isTrue === isNegated) return false;
  }
  return true;
}

async function tagAt({ visit }: Exchange, { item }: Location): Promise<string | null> {
  return item && visit.tagOf(item);
}

export function tokensOf(exchange: Exchange): Set<string> {
  const header = headerOf(exchange, 'if');
  const conditions = header === undefined ? [] : parseIf(header).flatMap((list) => list.conditions);
  return new Set(conditions.flatMap(({ kind, text }) => (kind === 'token' ? text : [])));
}

/** A name that comes or goes changes its folder too, and takes along what lies below it. */
export function checkLocks(exchange: Exchange, { path }: Location, what: 'content' | 'name'): void {
  const [{ locks }, tokens] = [exchange.share, tokensOf(exchange)];
  locks.mustBeOpenTo(tokens, path, what === 'name');
  if (what === 'name') locks.mustBeOpenTo(tokens, folderOf(path));
}
