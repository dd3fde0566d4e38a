/** A later import may bring the first row that lacks the value which its folder names files after. */
import { allOf, typesAllowed } from '../../model/filter/filter.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import { isFreeKey } from '../../document/open/keys.ts';
import { plainName } from '../../model/wording.ts';
import { locateEach } from '../../navigation/paths/locate.ts';
import type { ImportRun } from '../import-run.ts';
import type { Column } from './columns.ts';
import { filesKey, untitledOperation } from './setup.ts';

/** A folder that an import made gets a place for such rows. Of any other, the import only warns. */
export async function showNameless(
  run: ImportRun,
  type: string,
  columns: readonly Column[],
  warn: (warning: string) => void,
): Promise<void> {
  const { tree } = run;
  const isAlwaysGiven = (key: string): boolean =>
    key === 'id' || key === 'uid' || columns.some(({ field, isFull }) => isFull && field.key === key);
  for (const { id, scope, form, query, segments } of tree.catalog.items.values()) {
    if (scope === null || form === null || query !== undefined || !typesAllowed(scope)?.includes(type)) continue;
    const field = segments.at(-1)!.flatMap((part) => (typeof part === 'string' || part.up > 0 ? [] : part.field))[0];
    if (field === undefined || isAlwaysGiven(field.key)) continue;
    const filter = allOf({ op: 'in', field: TYPE_FIELD, values: [type] }, { op: 'empty', field, empty: true });
    const newest = await tree.snapshot.find({
      filter,
      orderBy: [{ field: fieldOf(tree.config.schemas.record, 'id'), descending: true }],
      limit: 1,
    });
    if (newest.length === 0 || (await locateEach(tree, newest)).size > 0) continue;
    const into = /^([^{}]+)\/\{[^{}]+\}$/.exec(String(tree.config.byKey.get(id)?.fields['path']))?.[1];
    if (id === filesKey(type) && into !== undefined)
      return run.apply([untitledOperation(type, into, field.key, (key) => isFreeKey(key, tree.config))]);
    return warn(`no file shows a ${type} without ${plainName(field.key)}; entityfs query lists such rows`);
  }
}
