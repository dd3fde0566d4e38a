import type { Edit } from '../../../model/change.ts';
import { refOf } from '../../../model/entity.ts';
import { invalid } from '../../../model/failure.ts';
import { equalities } from '../../../model/filter/filter.ts';
import { Conflict } from '../../../model/merge/merge.ts';
import type { Filter } from '../../../model/filter/query.ts';
import { fieldOf } from '../../../model/schema/lookup.ts';
import { plainName } from '../../../model/wording.ts';
import { valuesOf } from '../../../navigation/paths/fit.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { withImplied } from './implied-values.ts';

/** A new entry of a list file gets what the filter asks of every entry. A removed one can only mean a deletion. */
export function completeListEdits(tree: Tree, edits: readonly Edit[], listed: Filter): Edit[] {
  const terms = listed.op === 'and' ? listed.of : [listed];
  const isTypeAlone = terms.length === 1 && terms[0]?.op === 'in' && terms[0].field.key === 'type';
  const schema = tree.config.schemas.record;
  const implied = valuesOf([...equalities(listed)].map(([key, value]) => ({ field: fieldOf(schema, key), value })));
  const embedded = new Set(edits.flatMap(uidsNamedBy));
  return edits.map((edit) => {
    if (edit.kind === 'delete' && !isTypeAlone) {
      const remedy = 'Put the entry back and change the field by which it is listed, or remove the entity’s own file.';
      throw invalid('an entry was removed from a filtered list, which could mean several things', remedy, edit.spot);
    }
    return edit.kind === 'create' && !embedded.has(edit.uid) ? withImplied(edit, implied) : edit;
  });
}

function uidsNamedBy(edit: Edit): unknown[] {
  if (edit.kind === 'delete') return [];
  return (edit.kind === 'create' ? [...edit.values.values()] : edit.changes.map(({ to }) => to)).flat(2);
}

/** Removing an entry deletes its entity, and with it any change that the writer has not seen. */
export async function checkRemovalsSeen(
  tree: Tree,
  edits: readonly Edit[],
  { seen, win }: { readonly seen?: number; readonly win?: ReadonlySet<string> },
): Promise<void> {
  const uids = edits.flatMap((edit) => (edit.kind === 'delete' ? edit.uid : []));
  if (seen === undefined || seen >= tree.version || uids.length === 0) return;
  const changed = [...(await tree.snapshot.get(uids)).values()].filter(({ version }) => version > seen);
  const clashes = changed.map((entity) => ({ entity, token: `${entity.uid}@${entity.version}` }));
  const [first] = clashes.filter(({ token }) => !win?.has(token));
  if (first === undefined) return;
  throw new Conflict(
    'conflict: its entry was removed, but someone else has changed it since',
    'Read the file again and remove it again, or move the .rejected file over it to delete it all the same.',
    { entity: plainName(refOf(first.entity)) },
    clashes.map(({ token }) => token),
  );
}
