import type { Field, Schema } from '../schema/schema.ts';
import { unlink } from './mirrors.ts';
import type { Stage } from './stage.ts';

export function relationsOf(schema: Schema): Field[] {
  return [...schema.fields.values()].filter((field) => field.dataType === 'relation');
}

/** Loads every record that pointed at one which the transaction deletes, and tells their uids. */
export async function loadReferrers(stage: Stage, deleted = stage.deleted()): Promise<string[]> {
  const uids = deleted.flatMap((entity) => entity.before?.uid ?? []);
  if (uids.length === 0) return [];
  const relations = relationsOf(stage.schema);
  const answers = await Promise.all(relations.map((field) => stage.reader.incoming(field.key, uids)));
  const referrers = answers.flatMap((answer) => [...answer.values()].flatMap((incoming) => incoming.entities));
  stage.remember(referrers);
  for (const field of relations) stage.relyOnUnclaimed(field, uids);
  return [...new Set(referrers.map((entity) => entity.uid))];
}

/** No constraint stands in the way of this, since `onDelete` has had its say. */
export function removeReferences(stage: Stage, holders: Iterable<string>): void {
  const gone = new Set(stage.deleted().map((entity) => entity.uid));
  if (gone.size === 0) return;
  const relations = relationsOf(stage.schema);
  for (const uid of holders) for (const field of relations) unlink(stage, uid, field, gone);
}
