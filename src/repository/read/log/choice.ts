/** The part of the log that a person has asked for, with names that they know. */
import { isAttachment } from '../../../model/attachment.ts';
import type { Change } from '../../../model/change.ts';
import { type Entity, isMap, membersOf, refOf, type Value } from '../../../model/entity.ts';
import { titleOf } from '../../../model/rules/targets.ts';
import { nameInFiles } from '../../../model/schema/field-names.ts';
import { folded } from '../../../model/values/unicode.ts';
import { allPathsOf } from '../../../navigation/paths/locate.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { LogEntry, LogQuery } from '../../../store/store.ts';
import { withPlainAttachments } from '../../attachments/told.ts';
import type { Repository } from '../../repository.ts';
import { entriesOf } from './entries.ts';
import { headTold, tellChanges, type ToldChange, type ToldEntry } from './told.ts';

/** Which changes of a transaction count. */
export interface ChangeChoice {
  readonly uid?: string;
  readonly type?: string;
  /** What had a file or folder at or below this path, just before or just after. '' is the root. */
  readonly path?: string;
  /** With `path`: also what a file there embeds or lists. */
  readonly withEntries?: boolean;
}

export interface NamedChange extends ToldChange {
  /** Its path, or that of its folder where it has no file. */
  readonly place: string | null;
  /** It creates an entity that had been deleted. */
  readonly isRestored: boolean;
  /** By key, what its files call the fields. */
  readonly labels: ReadonlyMap<string, string>;
  /** By field and then by key or uid, how to show the targets of its relations. */
  readonly targets: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

/** A page of changes, between the trees before and after their transaction. */
export interface Page {
  readonly before: Tree;
  readonly after: Tree;
  readonly changes: readonly Change[];
  readonly isUndo?: boolean;
}

/** Newest first. A choice by type or path reads each transaction in turn, since no index knows paths. */
export async function* entriesChosen(
  repository: Repository,
  query: LogQuery,
  choice: ChangeChoice,
): AsyncIterable<LogEntry> {
  if ((choice.type ?? choice.path) === undefined)
    return yield* entriesOf(repository.store, { ...query, uid: choice.uid });
  let left = query.limit;
  for await (const entry of entriesOf(repository.store, { ...query, uid: choice.uid, limit: Infinity })) {
    if (left === 0) return;
    const pages = pagesChosen(repository, entry, choice);
    const { done } = await pages.next();
    await pages.return();
    if (done) continue;
    left--;
    yield entry;
  }
}

export function entryChosen(repository: Repository, entry: LogEntry, choice: ChangeChoice): Promise<ToldEntry> {
  return entryToldBy(toldChanges, repository, entry, choice);
}

export type Teller<C> = (page: Page) => Promise<C[]>;

export const toldChanges: Teller<ToldChange> = ({ before, after, changes }) =>
  tellChanges(before, after, changes, true);

export async function entryToldBy<C>(
  tell: Teller<C>,
  repository: Repository,
  entry: LogEntry,
  choice: ChangeChoice,
): Promise<ToldEntry<C>> {
  const told: C[] = [];
  for await (const page of pagesChosen(repository, entry, choice)) told.push(...(await tell(page)));
  return { ...headTold(entry), changes: told };
}

/** No page is empty. */
export async function* pagesChosen(
  repository: Repository,
  { version, undoes }: Pick<LogEntry, 'version' | 'undoes'>,
  choice: ChangeChoice,
): AsyncGenerator<Page, void> {
  const [before, after] = await Promise.all([repository.at(version - 1), repository.at(version)]);
  const type = choice.type === undefined ? undefined : folded(choice.type);
  for await (const all of repository.store.changes(version, choice.uid)) {
    const ofType = all.filter((one) => type === undefined || folded((one.after ?? one.before)!.type) === type);
    const changes = await atPath({ before, after, changes: ofType }, choice);
    if (changes.length > 0) yield { before, after, changes, isUndo: undoes.length > 0 };
  }
}

async function atPath(page: Page, { path, withEntries = false }: ChangeChoice): Promise<readonly Change[]> {
  if (!path || page.changes.length === 0) return page.changes;
  const isThere = (one: string): boolean => `${one}/`.startsWith(`${path}/`);
  const plain = await withPlainAttachments(page.before, page.after, page.changes);
  const uids = new Set<string>();
  for (const side of ['before', 'after'] as const) {
    const states = plain.flatMap((change) => change[side] ?? []);
    const paths = await allPathsOf(
      page[side],
      states.filter((state) => !isAttachment(state)),
      withEntries,
    );
    for (const { uid, fields } of states) if ((paths.get(uid) ?? [String(fields['path'])]).some(isThere)) uids.add(uid);
  }
  return page.changes.filter((change) => uids.has((change.after ?? change.before)!.uid));
}

export async function namedChanges({ before, after, changes, isUndo }: Page): Promise<NamedChange[]> {
  const told = await tellChanges(before, after, changes, true);
  const isRelation = (field: string): boolean =>
    [after, before].some(({ config }) => config.schemas.record.fields.get(field)?.dataType === 'relation');
  const relationsOf = ({ space, fields }: ToldChange): string[] =>
    space === 'record' ? Object.keys(fields).filter(isRelation) : [];
  const refs = told.flatMap((change) =>
    relationsOf(change).flatMap((field) =>
      Object.values(change.fields[field]!).flatMap((value) => membersOf((value ?? undefined) as Value | undefined)),
    ),
  );
  const wanted = [...new Set(refs.flatMap((ref) => (isMap(ref) ? Object.keys(ref) : String(ref))))];
  const [names, folders] = [new Map<string, string>(), new Map<string, string>()];
  for (const [side, tree] of [
    ['before', before],
    ['after', after],
  ] as const) {
    const targets = await tree.snapshot.get(wanted);
    const nameless = [...targets.values()].filter((target) => (target.key ?? titleOf(target)) === undefined);
    const fileless = changes.flatMap((change, at) => (told[at]!.path === null ? (change[side] ?? []) : []));
    const paths = await allPathsOf(tree, [...nameless, ...fileless], false);
    for (const [uid, [first]] of paths) if (first !== undefined) folders.set(uid, first);
    for (const [ref, target] of targets) names.set(ref, nameOfTarget(target, folders.get(target.uid)));
  }
  const earlier = await before.snapshot.stamps(told.flatMap(({ action, uid }) => (action === 'create' ? uid : [])));
  return told.map((change) => ({
    ...change,
    isRestored: change.action === 'create' && (isUndo === true || earlier.has(change.uid)),
    labels: new Map(
      Object.keys(change.fields).map((key) => [
        key,
        nameInFiles((change.action === 'delete' ? before : after).config.schemas[change.space], change.type, key),
      ]),
    ),
    place: change.path ?? folders.get(change.uid) ?? null,
    targets: new Map(relationsOf(change).map((field) => [field, names])),
  }));
}

function nameOfTarget(target: Entity, path: string | undefined): string {
  const title = titleOf(target);
  if (title === undefined || title === target.key) return path ?? refOf(target);
  return target.key === null ? `"${title}"` : `${target.key} "${title}"`;
}
