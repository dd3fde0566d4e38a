import { xmlOf } from '../bodies.ts';
import { checkLocks, locateToChange } from '../conditions.ts';
import { type Exchange, mustExist } from '../exchange.ts';
import { hrefOf } from '../parsing/urls.ts';
import { DAV, parseProppatch, type PropertyChange } from '../parsing/xml.ts';
import { reply, XML } from '../replies.ts';
import type { Found } from '../visit.ts';
import { emptyElement, MULTISTATUS_END, MULTISTATUS_START, responseOf } from './multistatus.ts';
import { inTurn } from './names.ts';

const WINDOWS = 'urn:schemas-microsoft-com:';

/** All or nothing. WebDAV's own properties follow from the file, and cannot be set. */
export async function proppatch(exchange: Exchange): Promise<void> {
  const { share, response } = exchange;
  const changes = parseProppatch(await xmlOf(exchange));
  const elements = (isOwn: boolean): string =>
    changes.flatMap((change) => ((change.namespace === DAV) === isOwn ? emptyElement(change) : [])).join('');
  const [refused, others] = [elements(true), elements(false)];
  const { path, item } = await inTurn(exchange, async () => {
    const found = mustExist(await locateToChange(exchange));
    checkLocks(exchange, found, 'content');
    if (refused === '') await apply(exchange, found, changes);
    return found;
  });
  const outcome = responseOf(hrefOf(share.gate.root, path, item.kind === 'folder'), {
    403: refused,
    [refused ? 424 : 200]: others,
  });
  reply(response, 207, XML, MULTISTATUS_START + outcome + MULTISTATUS_END);
}

/** Of what Explorer sets on each file, only the time of its last change means something here. */
async function apply(
  { share, visit }: Exchange,
  { path, item }: Found,
  changes: readonly PropertyChange[],
): Promise<void> {
  const time = changes.findLast(({ namespace, name }) => namespace === WINDOWS && name === 'Win32LastModifiedTime');
  const mtime = Date.parse(time?.value?.text ?? '');
  if (item.kind !== 'empty') share.drive.mustBeWritable(item.node);
  // A time within the second that the file has already would only blur which of two saves it shows.
  const isOther = mtime > 0 && Math.floor(item.mtime / 1000) !== Math.floor(mtime / 1000);
  if (item.kind === 'file' && item.size > 0 && isOther)
    await share.drive.setattr(item.node, { mtime }, 0, visit.caller);
  share.properties.change(
    path,
    changes.filter(({ namespace }) => namespace !== WINDOWS),
  );
}
