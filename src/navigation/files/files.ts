import type { Form } from '../../document/form.ts';
import type { SavedText } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { TextState } from '../../store/store.ts';
import type { Dependency } from './dependencies.ts';
import type { FileItem } from '../items/item.ts';
import { textsLeft, withTextsLeft } from './left-texts.ts';
import { loadList } from './lists.ts';
import type { Place } from '../paths/place.ts';
import { loadLinks, loadSubjects } from './subjects.ts';
import type { Loaded } from './subjects.ts';
import { loadTypedTitles } from './typed-titles.ts';
import type { Tree } from '../tree.ts';

/** Which file is meant, whatever it is called now. */
export interface FileAddress {
  readonly place: Place;
  /** The uid of its entity, or of the nearest ancestor for an item without `where`; '' where there is neither. */
  readonly owner: string;
}

/** Everything that a file is rendered from. */
export interface FileData {
  readonly form: Form;
  readonly subjects: readonly Loaded[];
  readonly saved: SavedText | undefined;
  /** The latest commit among all that it draws on. */
  readonly time: number;
  readonly dependencies: readonly Dependency[];
  /** For a list file: which entities it lists. */
  readonly listed: Filter | null;
  /** Why it cannot be rendered. */
  readonly failure: Failure | null;
}

export function addressOf(place: Place, entity: Entity | null): FileAddress {
  return { place, owner: (entity ?? place.ancestors[0])?.uid ?? '' };
}

export function isSameFile(a: FileAddress, b: FileAddress): boolean {
  return a.owner === b.owner && a.place.item.id === b.place.item.id;
}

/** A place may have been found under an earlier config; its item is taken from the tree at hand. */
export function currentItem(tree: Tree, place: Place): FileItem | null {
  const item = tree.catalog.items.get(place.item.id);
  return item?.form ? (item as FileItem) : null;
}

/** Null where its entity or its item is gone. */
export async function loadFile(tree: Tree, { place, owner }: FileAddress): Promise<FileData | null> {
  const item = currentItem(tree, place);
  if (item === null) return null;
  const [found, texts] = await Promise.all([
    tree.readers[item.space].get(owner === '' ? [] : [owner]),
    tree.snapshot.texts(item.form.fingerprint, [owner]),
  ]);
  const entity = found.get(owner);
  if (entity === undefined && owner !== '') return null;
  if (entity !== undefined) return (await loadFiles(tree, place, [entity], texts))[0] ?? null;
  return item.query === undefined
    ? fileData(item, [], texts.get(''))
    : loadListFile(tree, item, place, undefined, texts.get(''));
}

/** The files of whole entities at one place, in their order. */
export async function loadFiles(
  tree: Tree,
  place: Place,
  entities: readonly Entity[],
  knownTexts?: ReadonlyMap<string, TextState>,
): Promise<FileData[]> {
  const item = currentItem(tree, place);
  if (item === null) return [];
  if (item.query === undefined) return loadEntityFiles(tree, item, entities, { knownTexts });
  const texts =
    knownTexts ??
    (await tree.snapshot.texts(
      item.form.fingerprint,
      entities.map(({ uid }) => uid),
    ));
  const lists: FileData[] = [];
  for (const entity of entities) lists.push(await loadListFile(tree, item, place, entity, texts.get(entity.uid)));
  return lists;
}

/** The same for an item that is no list, which needs no place. With `hasText`, each is about to get a saved text. */
export async function loadEntityFiles(
  tree: Tree,
  item: FileItem,
  entities: readonly Entity[],
  { knownTexts, hasText }: { readonly knownTexts?: ReadonlyMap<string, TextState>; readonly hasText?: boolean },
): Promise<FileData[]> {
  const { form, space } = item;
  const source = { reader: tree.readers[space], schema: tree.config.schemas[space] };
  const [texts, left, subjects] = await Promise.all([
    knownTexts ??
      tree.snapshot.texts(
        form.fingerprint,
        entities.map(({ uid }) => uid),
      ),
    textsLeft(tree, item, entities),
    loadSubjects(source, entities, form.needs),
  ]);
  // Saved text may show relations that the view does not.
  const typed = subjects.filter(({ entity: { uid } }) => hasText || texts.get(uid)?.saved || left.has(uid));
  await loadLinks(source, typed, { ...form.needs, storedLinks: true });
  await loadTypedTitles(source.reader, typed, (uid) =>
    hasText || left.has(uid) ? 'any' : (texts.get(uid)?.saved ?? undefined),
  );
  return subjects.map((subject) => {
    const { uid } = subject.entity;
    return fileData(item, [subject], withTextsLeft(item, subject, texts.get(uid), left.get(uid)));
  });
}

function fileData(item: FileItem, subjects: Loaded[], text: TextState | undefined): FileData {
  const [subject] = subjects;
  return {
    form: item.form,
    subjects,
    saved: text?.saved ?? undefined,
    time: Math.max(item.time, text?.time ?? 0, subject?.time ?? 0),
    dependencies: subject === undefined ? [] : [subject.entity.uid, ...subject.dependencies],
    listed: null,
    failure: null,
  };
}

async function loadListFile(
  tree: Tree,
  item: FileItem,
  place: Place,
  owner: Entity | undefined,
  text: TextState | undefined,
): Promise<FileData> {
  const list = await loadList(tree, item, owner, place.ancestors, Boolean(text?.saved));
  const time = Math.max(item.time, text?.time ?? 0, list.time);
  return { ...list, form: item.form, saved: text?.saved ?? undefined, time };
}

/** The bytes, or why there are none. */
export function renderFile({ form, subjects, saved, failure }: FileData, onRebuilt?: () => void): Buffer | Failure {
  return failure ?? attempt(() => form.render(subjects, saved, onRebuilt));
}
