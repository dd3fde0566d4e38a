/** What a draft has done, as files. Each change shows once: in its entity's best file, or else as that entity's fields. */
import { stringify } from 'yaml';
import { attachmentOf, isAttachment } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import { changedFields, type Entity, refOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { attachmentPath } from '../../navigation/attachments/find.ts';
import { fileItemsOf } from '../../navigation/carry/moves.ts';
import { pathOfFile } from '../../navigation/carry/owned-files.ts';
import { renderFile } from '../../navigation/files/files.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Draft } from '../../store/store.ts';
import type { Contents } from '../attachments/contents.ts';
import { attachedBytes } from '../attachments/reading.ts';
import { tellChanges } from '../read/log/told.ts';
import type { Repository } from '../repository.ts';
import { fileAt, hiddenAmong, type Shown, whereShown } from './shown.ts';
import { type Sides, sidesOf } from './sides.ts';

export interface FileState {
  readonly path: string;
  readonly kind: 'file' | 'executable' | 'link' | 'folder';
  /** Null for one that is too large to compare, which `digest` then stands for. */
  readonly bytes: Buffer | null;
  readonly digest?: string;
}

/** Null stands for a file that is not there. */
export interface FileChange {
  readonly before: FileState | null;
  readonly after: FileState | null;
}

const MOST_BYTES_COMPARED = 1024 * 1024;

export async function* diffDraft(repository: Repository, draft: Draft): AsyncGenerator<FileChange> {
  const { store, contents } = repository;
  const sides = await sidesOf(store, draft, repository.time());
  /** By form and owner. */
  const compared = new Set<string>();
  function* fileChanges(before: Shown | undefined, after: Shown | undefined, uid: string): Generator<FileChange> {
    const { data, isEntry, path } = (after ?? before)!;
    const file = `${data?.form.fingerprint} ${isEntry ? path : uid}`;
    const change = compared.has(file) ? undefined : { before: stateOf(before), after: stateOf(after) };
    compared.add(file);
    if (change && differs(change)) yield change;
  }

  for await (const page of store.drafts.changes(draft)) {
    const changes = page.filter(({ before, after }) => !isAttachment(before ?? after));
    const [were, are] = await Promise.all([
      whereShown(
        sides.base,
        changes.flatMap(({ before }) => before ?? []),
      ),
      whereShown(
        sides.drafted,
        changes.flatMap(({ after }) => after ?? []),
      ),
    ]);
    for (const { uid } of changes.map(({ before, after }) => (after ?? before)!)) {
      const [was, is] = [were.get(uid), are.get(uid)];
      const own = [was, is].map((one) => (one?.isEntry ? undefined : one));
      if (own.some(Boolean)) yield* fileChanges(own[0], own[1], uid);
      for (const entry of [was, is])
        if (entry?.isEntry && !compared.has(`${entry.data?.form.fingerprint} ${entry.path}`))
          yield* fileChanges(await entryFileAt(sides.base, entry), await entryFileAt(sides.drafted, entry), uid);
    }
    yield* await hiddenChanges(sides, changes, were, are);
    for (const { before, after } of page.filter((change) => isAttachment(change.before ?? change.after))) {
      const change = {
        before: await attached(sides.base, before, contents),
        after: await attached(sides.drafted, after, contents),
      };
      if (differs(change)) yield change;
    }
  }

  for await (const page of store.drafts.textChanges(draft)) {
    const texts = page.filter(
      ({ form, owner, before, after }) => before?.text !== after?.text && !compared.has(`${form} ${owner}`),
    );
    for (const [form, ofForm] of groupBy(texts, (text) => text.form)) {
      const owners = ofForm.map(({ owner }) => owner);
      const [were, are] = await Promise.all([
        filesOfTexts(sides.base, form, owners),
        filesOfTexts(sides.drafted, form, owners),
      ]);
      for (const [owner, is] of are)
        yield* fileChanges(were.get(owner) ?? (await fileAt(sides.base, is.path)), is, owner);
    }
  }
}

async function entryFileAt(tree: Tree, { path }: Shown): Promise<Shown | undefined> {
  const file = await fileAt(tree, path);
  return file && { ...file, isEntry: true };
}

async function filesOfTexts(tree: Tree, form: string, owners: readonly string[]): Promise<Map<string, Shown>> {
  const item = fileItemsOf(tree).find((one) => one.form.fingerprint === form);
  if (item === undefined) return new Map();
  if (item.query === undefined && item.where !== undefined)
    return whereShown(tree, [...(await tree.readers[item.space].get(owners)).values()], form);
  const files = new Map<string, Shown>();
  for (const owner of owners) {
    const path = await pathOfFile(tree, item, owner);
    const file = path === undefined ? undefined : await fileAt(tree, path);
    if (file) files.set(owner, { ...file, isEntry: true });
  }
  return files;
}

function stateOf(shown: Shown | undefined): FileState | null {
  if (shown === undefined) return null;
  const { path, data } = shown;
  if (data === null) return { path, kind: 'folder', bytes: null };
  const bytes = renderFile(data);
  return bytes instanceof Failure
    ? { path, kind: 'file', bytes: null, digest: String(data.time) }
    : { path, kind: 'file', bytes };
}

function differs({ before, after }: FileChange): boolean {
  if (before === null || after === null) return before !== after;
  const isSame = before.bytes && after.bytes ? before.bytes.equals(after.bytes) : before.digest === after.digest;
  return !isSame || before.path !== after.path || before.kind !== after.kind;
}

/** Whoever reviews a draft must see all of it, so fields that no file shows are given one, beside their entity's link. */
async function hiddenChanges(
  sides: Sides,
  changes: readonly Change[],
  were: ReadonlyMap<string, Shown>,
  are: ReadonlyMap<string, Shown>,
): Promise<FileChange[]> {
  const hidden = changes.flatMap((change) => {
    const { before, after } = change;
    const all = changedFields(before, after);
    const fields = after
      ? hiddenAmong(all, sides.drafted, after, { entity: before, path: were.get(after.uid)?.path }, are.get(after.uid))
      : were.has(before!.uid)
        ? []
        : all;
    return fields.length > 0 || (!were.has((before ?? after)!.uid) && !are.has((before ?? after)!.uid))
      ? { change, fields }
      : [];
  });
  const told = await tellChanges(
    sides.base,
    sides.drafted,
    hidden.map(({ change }) => change),
    false,
  );
  return hidden
    .map(({ change, fields }, at) => {
      const path = `.binder/entity/${refOf((change.after ?? change.before)!)}.yaml`;
      const state = (entity: Entity | null, side: 'from' | 'to'): FileState | null => {
        const values = fields.map((key) => [key, told[at]!.fields[key]![side]]).filter(([, value]) => value !== null);
        const text = stringify({ type: entity?.type, ...Object.fromEntries(values) }, { lineWidth: 0 });
        return entity && { path, kind: 'file', bytes: Buffer.from(text) };
      };
      return { before: state(change.before, 'from'), after: state(change.after, 'to') };
    })
    .filter(differs);
}

async function attached(tree: Tree, entity: Entity | null, contents: Contents): Promise<FileState | null> {
  if (entity === null) return null;
  const { is, ...at } = attachmentOf(entity);
  const path = (await attachmentPath(tree, at)) ?? at.name;
  if (is.kind === 'folder') return is.isImplied ? null : { path, kind: 'folder', bytes: null };
  if (is.kind === 'link') return { path, kind: 'link', bytes: Buffer.from(is.target) };
  const bytes = is.size > MOST_BYTES_COMPARED ? null : await attachedBytes(contents, path, is);
  return { path, kind: is.isExecutable ? 'executable' : 'file', bytes, digest: is.digest };
}
