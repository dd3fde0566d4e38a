/** Whose file a text is, when it is saved under a name that no file has. An entity that is put back keeps its identity. */
import { type Entity, type Json, membersOf, valueOf } from '../../../model/entity.ts';
import { attempt, Failure } from '../../../model/failure.ts';
import type { Field } from '../../../model/schema/schema.ts';
import { nameForm } from '../../../model/values/names.ts';
import { currentItem } from '../../../navigation/files/files.ts';
import { choicesAlong, type Fit } from '../../../navigation/paths/fit.ts';
import { entityAt } from '../../../navigation/paths/walk.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { hasHadPath } from './former-paths.ts';
import type { Intent } from '../intent.ts';
import type { Planning } from '../proposal.ts';
import { entriesKeptIn, lastFileOf } from './restore.ts';
import { entityNamedBy, type NewFile, readNewFile } from '../text/new-file.ts';

type Past = Pick<Planning, 'tree' | 'store' | 'renderings' | 'at'>;

export type Recognised =
  | { readonly kind: 'new' }
  /** With `takesPath` the path says where it is to be: it is a new one, or the text is the entity's last. */
  | { readonly kind: 'deleted'; readonly uid: string; readonly takesPath: boolean }
  /** Without `hasKey` it is known by its bytes alone. With `isSame` they are those of its present file. */
  | {
      readonly kind: 'live';
      readonly uid: string;
      readonly hasKey: boolean;
      readonly isSame: boolean;
      readonly hadPath: boolean;
    };

/** How many entities of one name, live or deleted, a text is compared with. */
const NAMESAKES_COMPARED = 16;

export async function recognise(past: Past, path: string, file: NewFile): Promise<Recognised> {
  const { tree } = past;
  if (file.bytes.length === 0 || file.listedTexts) return { kind: 'new' };
  const named = await entityNamedBy(tree, file);
  const live = named ?? (await shownAlready(past, file));
  if (live !== undefined) {
    const isSame = named === undefined || (await shows(past, tree, live.uid, file));
    const hadPath = await hasHadPath(past, live.uid, path, file.fit);
    return { kind: 'live', uid: live.uid, hasKey: named !== undefined, isSame, hadPath };
  }
  return (file.own.space === 'record' && (await deletedOf(past, path, file))) || { kind: 'new' };
}

/** Restores a record and the deleted entries that its text has, and saves the text as its file. */
export async function intentsToRestore(
  past: Past,
  { uid, takesPath }: { uid: string; takesPath: boolean },
  { fit, bytes, own }: NewFile,
): Promise<Intent[]> {
  const given = [...own.values].flatMap(([field, value]) => (value === null || takesPath ? [] : field));
  const base = (await lastFileOf(past, uid, [fit])) ?? { kind: 'present', address: { place: fit.place, owner: uid } };
  const entries = base.kind === 'rendering' ? await entriesKeptIn(past.renderings, base, bytes) : [];
  const alive = await past.tree.snapshot.identify(entries);
  return [
    { kind: 'restore', uids: [uid, ...entries.filter((entry) => !alive.has(entry))] },
    { kind: 'save', base, bytes, isAnew: true },
    { kind: 'place', uid, fit, except: new Set(given) },
  ];
}

/** Whether the values that a text gives leave its file at the path where it was saved. */
export function agreesWithPath(tree: Tree, { fit, own }: NewFile): boolean {
  return choicesAlong(tree, fit).every(({ field, value }) => {
    const given = own.values.get(field.key);
    // A relation is a key in one place and a uid in the other.
    return given === undefined || given === null || field.dataType === 'relation' || hasName(given, value);
  });
}

/** Whether a text gives the fields of an entity's name, and any others of its path, as the entity has them. */
export function hasPathFieldsOf(tree: Tree, entity: Entity, fits: readonly Fit[], bytes: Buffer): boolean {
  const file = attempt(() => readNewFile(tree, fits, bytes));
  if (file instanceof Failure) return false;
  const { step, chosen } = file.fit.place;
  const given = (field: Field): Json => file.own.values.get(field.key) ?? null;
  const isHeld = (field: Field): boolean =>
    membersOf(given(field) ?? undefined).every((one) => hasName(valueOf(entity, field.key) ?? null, one));
  const folders = chosen.map(({ field }) => field).filter(({ dataType }) => dataType !== 'relation');
  return step.fields.some((field) => given(field) !== null) && [...step.fields, ...folders].every(isHeld);
}

function hasName(value: Json, wanted: Json): boolean {
  const formOf = (one: Json): string | null => (typeof one === 'object' ? null : nameForm(one).toLowerCase());
  return membersOf(value ?? undefined).some((member) => formOf(member) === formOf(wanted));
}

/** The live record whose file a text without a key is, to the byte. Only a text that is not where it belongs can be. */
async function shownAlready(past: Past, file: NewFile): Promise<Entity | undefined> {
  const { tree } = past;
  const field = file.fit.place.step.fields.find(
    ({ key, dataType }) => dataType !== 'relation' && file.own.values.has(key),
  );
  const value = field && file.own.values.get(field.key);
  const mayBeElsewhere =
    !agreesWithPath(tree, file) || choicesAlong(tree, file.fit).some((one) => one.field.dataType === 'relation');
  if (!field || value === undefined || typeof value === 'object' || file.own.space !== 'record' || !mayBeElsewhere)
    return undefined;
  for (const entity of await tree.snapshot.find({
    filter: { op: 'in', field, values: [value] },
    limit: NAMESAKES_COMPARED,
  }))
    if (await shows(past, tree, entity.uid, file)) return entity;
  return undefined;
}

/** By the key or uid that the text carries; else the one that last had the path, if this is its last text. */
async function deletedOf(past: Past, path: string, file: NewFile): Promise<Recognised | undefined> {
  const { store, tree, at } = past;
  const type = currentItem(tree, file.fit.place)?.form.spec.type;
  for (const ref of [file.own.values.get('uid'), file.own.values.get('key')]) {
    const gone = typeof ref === 'string' ? await store.deleted(ref) : null;
    if (gone === null || (type ?? gone.entity.type) !== gone.entity.type) continue;
    const { uid } = gone.entity;
    const takesPath =
      !(await hasHadPath(past, uid, path, file.fit)) ||
      (!agreesWithPath(tree, file) && (await shows(past, await at(gone.deletedIn - 1), uid, file)));
    return { kind: 'deleted', uid, takesPath };
  }
  const named = file.fit.choices.find(({ field }) => field.dataType !== 'relation');
  if (named === undefined) return undefined;
  const byRef =
    named.field.key === 'key' || named.field.key === 'uid' ? await store.deleted(String(named.value)) : undefined;
  const all =
    byRef === undefined
      ? await store.deletedNamed(named.field.key, nameForm(named.value), NAMESAKES_COMPARED)
      : byRef
        ? [byRef]
        : [];
  for (const { entity, deletedIn } of all) {
    const last = await at(deletedIn - 1);
    if ((await entityAt(last, path)) !== entity.uid) continue;
    return (await shows(past, last, entity.uid, file, true))
      ? { kind: 'deleted', uid: entity.uid, takesPath: false }
      : undefined;
  }
  return undefined;
}

/** Whether a text is an entity's file in a tree; with `orAsTyped`, also before the repository added to it. */
async function shows(
  { renderings }: Past,
  tree: Tree,
  owner: string,
  { fit, bytes }: NewFile,
  orAsTyped = false,
): Promise<boolean> {
  const rendering = await renderings.load(tree, { place: fit.place, owner });
  if (rendering === null || rendering.failure !== null) return false;
  if (bytes.equals(await renderings.bytesOf(rendering))) return true;
  return orAsTyped && (await renderings.dataOf(rendering)).saved?.text === bytes.toString();
}
