/** A YAML file is rendered from its `includes` alone, so its base knows nothing of a field that is typed beside them. */
import type { Form } from '../../../document/form.ts';
import type { Edit, FieldEdit } from '../../../model/change.ts';
import type { Includes } from '../../../model/filter/query.ts';
import type { Planning } from '../proposal.ts';

/**
 * Tells such an edit against what the entity held at the version `seen`, so that only a later change clashes with it.
 * A list needs none of this: the members that were typed join those that it has.
 */
export async function againstUnshown(
  { tree, at }: Planning,
  { spec }: Form,
  edits: readonly Edit[],
  seen: number | undefined,
): Promise<readonly Edit[]> {
  if (spec.includes === undefined || spec.space !== 'record' || seen === undefined) return edits;
  const shown = new Set(fieldsIn(spec.includes.parsed));
  const { fields } = tree.config.schemas.record;
  const isUnshown = ({ field, from }: FieldEdit): boolean =>
    from === undefined && !shown.has(field) && fields.get(field)?.many === false;
  const uids = edits.flatMap((edit) => (edit.kind === 'update' && edit.changes.some(isUnshown) ? edit.uid : []));
  if (uids.length === 0) return edits;
  const entities = await (seen < tree.version ? await at(seen) : tree).snapshot.get(uids);
  return edits.map((edit) => {
    if (edit.kind !== 'update') return edit;
    const held = entities.get(edit.uid)?.fields;
    const changes = edit.changes.map((one) => (isUnshown(one) ? { ...one, from: held?.[one.field] } : one));
    return { ...edit, changes };
  });
}

function fieldsIn(includes: Includes): string[] {
  return [...includes.values()].flatMap(({ field, nested }) => [field.key, ...(nested ? fieldsIn(nested) : [])]);
}
