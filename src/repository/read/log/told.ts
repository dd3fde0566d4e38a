/** The log, with each change told in the names that people use. */
import { isAttachment } from '../../../model/attachment.ts';
import type { Change } from '../../../model/change.ts';
import { changedFields, type Entity, type Json, refOf, type Space, valueOf } from '../../../model/entity.ts';
import type { Field } from '../../../model/schema/schema.ts';
import { locateEach, type Location } from '../../../navigation/paths/locate.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { LogEntry } from '../../../store/store.ts';
import { withPlainAttachments } from '../../attachments/told.ts';
import type { Repository } from '../../repository.ts';
import { learnRefs, type Refs, targetsIn, withRefs } from '../flat-entities.ts';

export interface ToldChange {
  readonly action: 'create' | 'update' | 'delete';
  readonly space: Space;
  readonly type: string;
  readonly uid: string;
  readonly key: string | null;
  /** Its title or name, where it has one. */
  readonly title: string | null;
  /** Its file after the change, or before it where none shows it any more. Null too where paths were not asked for. */
  readonly path: string | null;
  /** Null stands for an absent field. */
  readonly fields: Readonly<Record<string, { readonly from: Json; readonly to: Json }>>;
}

export type EntryHead = Omit<LogEntry, 'time'> & { readonly time: string };
export type ToldEntry<C = ToldChange> = EntryHead & { readonly changes: readonly C[] };

export function headTold({ version, time, author, role, message, undoes, undoneBy }: LogEntry): EntryHead {
  return { version, time: new Date(time).toISOString(), author, role, message, undoes, undoneBy };
}

export async function entryTold(repository: Repository, entry: LogEntry, uid?: string): Promise<ToldEntry> {
  const changes: ToldChange[] = [];
  for await (const page of changesTold(repository, entry.version, uid)) changes.push(...page);
  return { ...headTold(entry), changes };
}

/** What one transaction did, a page at a time. */
export async function* changesTold(repository: Repository, version: number, uid?: string): AsyncIterable<ToldChange[]> {
  const [before, after] = await Promise.all([repository.at(version - 1), repository.at(version)]);
  for await (const page of repository.store.changes(version, uid)) yield tellChanges(before, after, page, true);
}

export async function tellChanges(
  before: Tree,
  after: Tree,
  stored: readonly Change[],
  withPaths: boolean,
): Promise<ToldChange[]> {
  const changes = await withPlainAttachments(before, after, stored);
  const fieldIn = fieldFinder(before, after);
  const targets = changes.flatMap((change) =>
    changedFields(change.before, change.after).flatMap((key) =>
      [change.before, change.after].flatMap((state) =>
        state ? targetsIn(fieldIn(state, key), valueOf(state, key)) : [],
      ),
    ),
  );
  const refs = await learnRefs(before.snapshot, targets, await learnRefs(after.snapshot, targets));
  const paths = withPaths
    ? await pathsOf(
        before,
        after,
        changes.filter((one) => !isAttachment(one.before ?? one.after)),
      )
    : undefined;
  return changes.map((change) => told(change, fieldIn, refs, paths));
}

/** With no paths, and with uids for the targets of relations. */
export function toldWithoutQueries(before: Tree, after: Tree, changes: readonly Change[]): ToldChange[] {
  return changes.map((change) => told(change, fieldFinder(before, after), new Map()));
}

type FieldFinder = (entity: Entity, key: string) => Field | undefined;

/** A transaction can remove a field's definition together with its last values. */
function fieldFinder(before: Tree, after: Tree): FieldFinder {
  const [older, newer] = [before.config.schemas.record.fields, after.config.schemas.record.fields];
  return ({ space }, key) => (space === 'config' ? undefined : (newer.get(key) ?? older.get(key)));
}

async function pathsOf(before: Tree, after: Tree, changes: readonly Change[]): Promise<Map<string, Location>> {
  const now = await locateEach(
    after,
    changes.flatMap((change) => change.after ?? []),
  );
  const gone = changes.flatMap((change) => (change.before && !now.has(change.before.uid) ? change.before : []));
  return new Map([...now, ...(await locateEach(before, gone))]);
}

function told({ before, after }: Change, fieldIn: FieldFinder, refs: Refs, paths?: Map<string, Location>): ToldChange {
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
    path: isAttachment(entity) ? String(entity.fields['path']) : (paths?.get(entity.uid)?.path ?? null),
    fields: Object.fromEntries(fields),
  };
}
