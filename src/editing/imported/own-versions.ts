import type { Base } from '../../repository/change/base.ts';
import type { Version } from '../bases/among-candidates.ts';
import { isNoteFile } from './moves.ts';

/**
 * A shell that overwrites a note replaces what its own tools have saved, as on a disk. So the versions before their last
 * save are no bases. Any other file keeps all its versions.
 */
export function sinceOwnSave(versions: readonly Version<Base>[]): readonly Version<Base>[] {
  if (!isNoteFile(versions.at(-1)?.base.address)) return versions;
  return versions.slice(
    Math.max(
      0,
      versions.findLastIndex(({ way }) => way === 'childSaved'),
    ),
  );
}
