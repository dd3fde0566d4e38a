import { normalize, relative } from 'node:path/posix';
import { Failure, isFailure } from '../../model/failure.ts';
import { folded } from '../../model/values/unicode.ts';
import { walk } from '../../navigation/paths/walk.ts';
import { type ChangeChoice, entriesChosen } from '../../repository/read/log/choice.ts';
import type { Repository } from '../../repository/repository.ts';
import { canonicalPath, rowHolding } from '../mounts/mount-table.ts';
import { uidMeant } from './references.ts';

/** An entity is followed through its renames. A folder, or a path that is gone, stands for whatever has been there. */
export async function changesMeant(
  repository: Repository,
  subject: string | undefined,
  { all = false, type }: { readonly all?: boolean; readonly type?: string },
): Promise<ChangeChoice> {
  if (type !== undefined) await checkType(repository, type);
  if (subject === undefined) return { type };
  const absolute = canonicalPath(subject);
  const row = rowHolding(absolute);
  const path = row ? relative(row.mountPoint, absolute) : normalize(`/${subject}`).replace(/^\/|\/$/g, '');
  const byPath = { type, path, withEntries: all };
  const meant = await uidMeant(repository, subject).catch((error: unknown) => {
    if (isFailure(error, 'not-found')) return error;
    throw error;
  });
  const found = await walk(await repository.now(), path);
  if (!(meant instanceof Failure)) {
    if (all && found === null) throw new Failure('usage', '--all needs the path of a file', 'See `entityfs locate`.');
    return found !== null && (all || subject.endsWith('/')) ? byPath : { type, uid: meant };
  }
  if (found === null && !(await hasAny(repository, { path, withEntries: all }))) throw meant;
  return { ...byPath, withEntries: all || found?.kind === 'file' };
}

async function checkType(repository: Repository, type: string): Promise<void> {
  const { record, config } = (await repository.now()).config.schemas;
  const isKnown = [...record.types.keys(), ...config.types.keys()].some((key) => folded(key) === folded(type));
  if (!isKnown && !(await hasAny(repository, { type })))
    throw new Failure(
      'not-found',
      `there has never been a type ${type}`,
      `Choose one of ${[...record.types.keys()].join(', ')}.`,
    );
}

async function hasAny(repository: Repository, choice: ChangeChoice): Promise<boolean> {
  for await (const _ of entriesChosen(repository, { limit: 1 }, choice)) return true;
  return false;
}
