/** The log, with each change told in the names that people use. */
import type { Change } from '../../model/change.ts';
import { changedFields, type Entity, type Json, refOf, type Space, valueOf } from '../../model/entity.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Repository } from '../repository.ts';
import type { LogEntry, LogQuery, Store } from '../../store/store.ts';
import { learnRefs, type Refs, targetsIn, withRefs } from './flat-entities.ts';

export interface ToldChange {
  readonly action: 'create' | 'update' | 'delete';
  readonly space: Space;
  readonly type: string;
  readonly uid: string;
  readonly key: string | null;
  /** Its title or name, where it has one. */
  readonly title: string | null;
  /** Null stands for an absent field. */
  readonly fields: Readonly<Record<string, { readonly from: Json; readonly to: Json }>>;
}

const PAGE = 100;

/** Newest first. `limit` may be infinite. */
export async function* entriesOf(store: Store, query: LogQuery): AsyncIterable<LogEntry> {
  for (let { before, limit } = query; limit > 0; limit -= PAGE) {
    const page = await store.log({ ...query, before, limit: Math.min(limit, PAGE) });
    yield* page;
    if (page.length < PAGE) return;
    before = page.at(-1)!.version;
  }
}

/** What one transaction did, a page at a time. */
export async function* changesTold(repository: Repository, version: number, uid?: string): AsyncIterable<ToldChange[]> {
  const { store } = repository;
  // A transaction can remove a field's definition together with its last values.
  const [after, before] = await Promise.all([repository.at(version), repository.at(version - 1)]);
  const fieldIn = ({ space }: Entity, key: string): Field | undefined =>
    space === 'config'
      ? undefined
      : (after.config.schemas.record.fields.get(key) ?? before.config.schemas.record.fields.get(key));

  for await (const page of store.changes(version, uid)) {
    const targets = page.flatMap((change) =>
      changedFields(change.before, change.after).flatMap((key) =>
        [change.before, change.after].flatMap((state) =>
          state ? targetsIn(fieldIn(state, key), valueOf(state, key)) : [],
        ),
      ),
    );
    const refs = await learnRefs(before.snapshot, targets, await learnRefs(after.snapshot, targets));
    yield page.map((change) => told(change, fieldIn, refs));
  }
}

function told(
  { before, after }: Change,
  fieldIn: (entity: Entity, key: string) => Field | undefined,
  refs: Refs,
): ToldChange {
  const entity = (after ?? before)!;
  const shown = (state: Entity | null, key: string): Json => {
    const value = state === null ? undefined : valueOf(state, key);
    return value === undefined ? null : withRefs(fieldIn(entity, key), value, refs);
  };
  const title = valueOf(entity, 'title') ?? valueOf(entity, 'name');
  const fields = changedFields(before, after).map((key) => [key, { from: shown(before, key), to: shown(after, key) }]);
  return {
    action: before === null ? 'create' : after === null ? 'delete' : 'update',
    space: entity.space,
    type: entity.type,
    uid: entity.uid,
    key: entity.key,
    title: typeof title === 'string' && title !== refOf(entity) ? title : null,
    fields: Object.fromEntries(fields),
  };
}
