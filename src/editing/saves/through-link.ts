import type { Context } from '../context.ts';
import type { Actor } from '../front.ts';
import type { Saved } from './text.ts';

/** A save through a link may have moved the link. Its name then still opens, as that of a file would. Never fails. */
export async function keepLinkName(context: Context, path: string, by: Actor | null, saved: Saved): Promise<void> {
  const { links, front, names, log } = context;
  const link = links.linkTo(path, saved.base.address.owner, by);
  links.endUse(path, by);
  if (!link?.file || saved.advance === null) return;
  const old = { address: link.file.address, fileNumber: link.fileNumber, since: saved.advance.head.version };
  try {
    if ((await front.at(link.path)) === null) names.send(link.path, { kind: 'movedHere', old });
  } catch (error) {
    log.warn({ err: error }, 'cannot tell whether a link has moved');
  }
}
