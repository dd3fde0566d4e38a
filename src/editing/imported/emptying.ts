import type { Base } from '../../repository/change/base.ts';
import type { Version } from '../bases/among-candidates.ts';
import { isNoteFile } from './moves.ts';

/**
 * An empty text holds no one's change, which would count for the oldest version. But a shell that empties a note means
 * what its own tools have written too. Any other text keeps all its versions.
 */
export function versionsForEmptying(versions: readonly Version<Base>[], text: Buffer): readonly Version<Base>[] {
  if (text.length > 0 || !isNoteFile(versions.at(-1)?.base.address)) return versions;
  return versions.slice(
    Math.max(
      0,
      versions.findLastIndex(({ way }) => way === 'childSaved'),
    ),
  );
}
