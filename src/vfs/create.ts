import type { SaveReading } from '../document/form.ts';
import type { Edit, Operation } from '../model/change.ts';
import { isList, isUid, newUid } from '../model/entity.ts';
import type { Entity, Json, Space } from '../model/entity.ts';
import { Failure, invalid } from '../model/failure.ts';
import { mergeEdits } from '../model/merge/merge.ts';
import { planTransaction } from '../model/plan/plan.ts';
import type { World } from '../model/plan/plan.ts';
import { currentItem } from '../navigation/files/files.ts';
import { choicesAlong, fitsIn, valuesOf } from '../navigation/paths/fit.ts';
import type { Fit } from '../navigation/paths/fit.ts';
import type { Tree } from '../navigation/tree.ts';
import { entityAt } from '../navigation/paths/walk.ts';
import { planText } from '../repository/change/text/plan-text.ts';
import { worldOf } from '../repository/repository.ts';
import type { Advance } from '../store/store.ts';
import { nearest } from './bases.ts';
import type { Base } from './bases.ts';
import { presentOf } from './choose-base.ts';
import { asCopy } from './copies.ts';
import { saveEdit } from '../repository/change/save.ts';
import { filledAfter } from '../repository/change/text/implied-values.ts';
import { sourceTextWithKnown, knownEntries, withKnown } from '../repository/change/text/known-entries.ts';
import type { Mount } from './mount.ts';
import { originalOf } from './new-folders.ts';
import { pathIn } from './nodes.ts';
import { confirm } from './resolve.ts';
import type { Saved, Target, Text } from './save.ts';

export type Creation = Edit & { readonly kind: 'create' };

/** A new file, read by the first item that can. */
export interface NewFile {
  readonly fit: Fit;
  readonly bytes: Buffer;
  readonly own: Creation;
  /** Its embedded entries. */
  readonly others: readonly Edit[];
  /** Null for a folder. */
  readonly reading: SaveReading | null;
}

/** How many of an entity's latest transactions are searched for one that moved it from a name. */
const MOVES_REMEMBERED = 8;

/** A text saved under a name that no file has: a new entity, unless the text shows that it is a known one's. */
export async function createFromText(mount: Mount, target: Target, text: Text): Promise<Saved | 'copy'> {
  await confirm(mount, target.folder);
  const fits = fitsIn(target.folder.state.found.places, target.name, 'file');
  const revived = text.isRipeCopy ? null : await mount.revivals.revive(target, fits, text);
  if (revived !== null) return revived;

  const { tree } = mount.feed;
  let file: NewFile;
  try {
    file = readNewFile(tree, fits, text.bytes);
  } catch (error) {
    // An editor's temporary file with a fault in it is to be refused under the name that it is meant for.
    const [fit] = fits;
    const meant =
      fit && !text.isRipeCopy ? await firstNamed(tree, fit.place.item.space, refsIn(text.bytes)) : undefined;
    if (fit === undefined || meant === undefined) throw error;
    return saveAsKnown(mount, target, fit, meant, text);
  }
  const original = await firstNamed(tree, file.own.space, [file.own.values.get('uid'), file.own.values.get('key')]);
  if (original === undefined) {
    // A file that shows no key may still name its old folder's entity, and would land beside its original.
    const copied = await firstNamed(tree, file.own.space, [
      originalOf(mount, pathIn(target.folder, target.name), text.writer),
    ]);
    return createEntity(mount, copied === undefined ? file : await asCopy(tree, file, copied), text.bytes);
  }
  if (text.isRipeCopy) return createEntity(mount, await asCopy(tree, file, original), text.bytes);
  return saveAsKnown(mount, target, file.fit, original, text);
}

async function saveAsKnown(
  mount: Mount,
  target: Target,
  fit: Fit,
  entity: Entity,
  text: Text,
): Promise<Saved | 'copy'> {
  const base = await baseAtOldName(mount, target, fit, entity, text);
  return base === undefined ? 'copy' : saveEdit(mount, base, text);
}

export function readNewFile(tree: Tree, fits: readonly Fit[], bytes: Buffer): NewFile {
  let refusal: unknown = new Failure(
    'not-permitted',
    'no item takes a new file of this name here',
    'Save it elsewhere.',
  );
  for (const [at, fit] of fits.entries()) {
    try {
      const reading = currentItem(tree, fit.place)?.form.read(bytes, null) ?? null;
      const [own, ...others] = reading?.edits ?? [];
      const bare: Creation = {
        kind: 'create',
        space: fit.place.item.space,
        type: '',
        uid: newUid(),
        values: new Map(),
      };
      return { fit, bytes, own: own?.kind === 'create' ? own : bare, others, reading };
    } catch (error) {
      if (at === 0 || !(error instanceof Failure)) refusal = error;
    }
  }
  throw refusal;
}

/** The key and uid that a text seems to carry, for one that cannot be read. */
function refsIn(bytes: Buffer): string[] {
  return bytes.toString('utf8', 0, 4096).match(/(?<=^(?:key|uid): ["']?)[\w-]+/gm) ?? [];
}

/** The live entity whose key or uid a new text carries. */
export async function firstNamed(tree: Tree, space: Space, given: readonly unknown[]): Promise<Entity | undefined> {
  const refs = given.filter((ref) => typeof ref === 'string');
  const found = await tree.readers[space].get(refs);
  return refs.map((ref) => found.get(ref)).find((entity) => entity !== undefined);
}

/** A base, if this name was the entity's before a save moved it. Otherwise the text is a copy. */
async function baseAtOldName(
  mount: Mount,
  target: Target,
  fit: Fit,
  entity: Entity,
  text: Text,
): Promise<Base | undefined> {
  const path = pathIn(target.folder, target.name);
  const isOwnOldName = target.file?.address.owner === entity.uid;
  // `cp` has just read the entity's file under its real name.
  if (!isOwnOldName && (mount.names.vacated.get(path) === entity.uid || text.writer?.lastRead === entity.uid))
    return undefined;
  const served = mount.bases.ofMount(path);
  const bases = served.bases.filter(({ address }) => address.owner === entity.uid);
  const address = { place: fit.place, owner: entity.uid };
  if (bases.length > 0) return nearest(mount.renderings, { ...served, bases }, text.bytes);
  if (isOwnOldName) return presentOf(mount, target, address);

  const { repository } = mount;
  for (const { version } of await repository.store.log({ uid: entity.uid, limit: MOVES_REMEMBERED })) {
    const tree = await repository.at(version - 1);
    if ((await entityAt(tree, path)) === entity.uid) return (await mount.renderings.load(tree, address)) ?? undefined;
  }
  return undefined;
}

async function createEntity(mount: Mount, file: NewFile, bytes: Buffer): Promise<Saved> {
  const { fit } = file;
  const { advance, uid, reading } = await commitCreation(mount, file);
  const address = { place: fit.place, owner: uid };
  const form = currentItem(mount.feed.tree, fit.place)?.form;
  if (reading === null || form === undefined) throw new Error('a new entity has no file');
  const filled = filledAfter(undefined, [], advance);
  const base = { kind: 'written', address, form, sourceText: reading.sourceText, bytes, filled } as const;
  return { base, advance, warnings: reading.warnings };
}

/** Creates the entity from the filter's equalities, the ancestors, the path's values and the text. */
export async function commitCreation(
  mount: Mount,
  file: NewFile,
): Promise<{ advance: Advance | null; uid: string; reading: SaveReading | null }> {
  let [uid, reading] = [file.own.uid, file.reading];
  const advance = await mount.repository.commit(mount.feed, async (tree) => {
    let known: ReadonlyMap<string, Entity> = new Map();
    const operationsOf = async ({ own, others }: NewFile, world: World): Promise<Operation[]> => {
      const creation = withImplied(own, valuesOf(choicesAlong(tree, file.fit)));
      uid = creation.uid;
      known = await knownEntries(tree.snapshot, others);
      return mergeEdits(withKnown([{ ...creation, hasFreshUid: uid === own.uid }, ...others], known), world);
    };
    const [form, world] = [currentItem(tree, file.fit.place)?.form, worldOf(tree)];
    // Open frontmatter is read again, since its fields depend on the config that the commit meets.
    const planned =
      form !== undefined && file.reading?.open !== undefined
        ? await planText(
            {
              form,
              bytes: file.bytes,
              base: null,
              operationsOf: (again, now) => operationsOf(asRead(file, again), now),
            },
            world,
          )
        : { reading, plan: await planTransaction(await operationsOf(file, world), world) };
    reading = planned.reading && {
      ...planned.reading,
      sourceText: sourceTextWithKnown(planned.reading.sourceText, known),
    };
    // An empty file reads as the skeleton of its view.
    const sourceText = reading === null || reading.plain || file.bytes.length === 0 ? undefined : reading.sourceText;
    return {
      plan: planned.plan,
      texts: form && sourceText ? [{ form: form.fingerprint, owner: uid, sourceText }] : [],
    };
  });
  return { advance, uid, reading };
}

/** The file by a later reading of its text. A copy keeps the values that it was given. */
function asRead(file: NewFile, { edits: [own, ...others] }: SaveReading): NewFile {
  const isCopy = file.own !== file.reading?.edits[0];
  return isCopy ? { ...file, own: { ...file.own, uid: own!.uid } } : { ...file, own: own as Creation, others };
}

/** Where path and text disagree, the text wins. A list can hold both. */
export function withImplied(creation: Creation, implied: ReadonlyMap<string, Json>): Creation {
  const values = new Map(implied);
  for (const [field, value] of creation.values) {
    const other = implied.get(field);
    if (isList(value) && isList(other)) values.set(field, [...value, ...other.filter((one) => !value.includes(one))]);
    else if (value !== null || other === undefined) values.set(field, value);
  }
  const [type, uid] = [values.get('type') ?? creation.type, values.get('uid') ?? creation.uid];
  if (typeof type !== 'string' || type === '') {
    throw invalid('nothing says what type the new entity has', 'Add a line such as "type: Task".', creation.spot);
  }
  if (typeof uid !== 'string' || !isUid(uid)) throw invalid('this is not a uid', 'Remove the line.', { field: 'uid' });
  values.delete('type');
  values.delete('uid');
  return { ...creation, type, uid, values };
}
