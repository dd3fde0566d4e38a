/** The name of an imported folder is the path of its navigation item, so renaming it changes the config. */
import { basename } from 'node:path/posix';
import type { Operation } from '../../model/change.ts';
import type { Json } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { lookupName } from '../../navigation/paths/lookup.ts';
import type { Place } from '../../navigation/paths/place.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent, OwnName } from '../change/intent.ts';

/** `among` are the places of the folder in which the new path lies. */
export async function intentToRenameTop(
  tree: Tree,
  { place: { item }, uid }: OwnName,
  to: { readonly path: string; readonly among: readonly Place[] },
): Promise<Intent> {
  const [names, name] = [to.path.split('/').filter((one) => one !== ''), basename(to.path)];
  const isLiteral = names.every((one) => !one.startsWith('.') && !/[{}\p{Cc}]/u.test(one));
  const isInEntity = to.among.some(({ ancestors, chosen }) => ancestors.length + chosen.length > 0);
  if (!isLiteral || isInEntity || fitsIn(to.among, name, 'folder').length > 0)
    throw new Failure('cross-device', `${to.path} cannot be the path of an imported folder`, 'Copy its files there.');
  const taken = await lookupName(tree, to.among, name);
  if (taken !== null && (taken.kind === 'file' || taken.standing !== 'possible'))
    throw new Failure('exists', `${name} exists`, 'Choose another name.');

  const update = (space: Operation['space'], ref: string, field: string, value: Json): Operation => {
    return { kind: 'update', space, ref, values: new Map([[field, value]]), literal: true };
  };
  const operations = [update('config', item.id, 'path', `${names.join('/')}/`)];
  const part = item.children.find(({ repeats }) => repeats)?.segments[0]?.[0];
  if (typeof part === 'object') operations.push(update('record', uid, part.field.key, name));
  return { kind: 'apply', operations };
}
