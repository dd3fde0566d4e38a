import type { Form, SaveReading } from '../document/form.ts';
import type { SourceText, Operation, Plan, TextWrite } from '../model/change.ts';
import { valueOf } from '../model/entity.ts';
import type { Entity } from '../model/entity.ts';
import { Failure, invalid } from '../model/failure.ts';
import { mergeText } from '../model/merge/text.ts';
import { mergeEdits } from '../model/merge/merge.ts';
import { nameForm } from '../model/values/names.ts';
import { planTransaction } from '../model/plan/plan.ts';
import type { World } from '../model/plan/plan.ts';
import { currentItem, loadFile } from '../navigation/files/files.ts';
import type { FileAddress, FileData } from '../navigation/files/files.ts';
import type { Item } from '../navigation/items/item.ts';
import type { Tree } from '../navigation/tree.ts';
import { planText } from '../repository/plan-text.ts';
import type { Proposal } from '../repository/repository.ts';
import { worldOf } from '../repository/repository.ts';
import type { Base, Written } from './bases.ts';
import { deleted } from './choose-base.ts';
import { filledAfter, fromFilled } from './filled.ts';
import { sourceTextWithKnown, knownEntries, withKnown } from './known-entries.ts';
import { checkRemovalsSeen, completeListEdits } from './list-edits.ts';
import type { Mount } from './mount.ts';
import type { Saved, Text } from './save.ts';

/** Reads a text against its base, merges that with the entities as they are now, and commits. */
export async function saveEdit(mount: Mount, base: Base, text: Text): Promise<Saved> {
  const started = await asWritten(mount, base);
  let read: { form: Form; reading: SaveReading } | undefined;
  const advance = await mount.repository.commit(mount.feed, async (tree): Promise<Proposal> => {
    const now = await presentData(mount, tree, base);
    const strays = await straysToDelete(tree, started.address, text.strays ?? []);
    if (text.bytes.equals(started.bytes)) return { plan: await planTransaction(strays, worldOf(tree)) };

    // A text typed in a view that has changed since is read by that view, and then rendered afresh.
    const isSameLook = now.form.fingerprint === started.form.fingerprint;
    const form = isSameLook ? now.form : started.form;
    let known: ReadonlyMap<string, Entity> = new Map();
    const operationsOf = async ({ edits }: SaveReading, world: World): Promise<Operation[]> => {
      const complete = now.listed === null ? edits : completeListEdits(tree, edits, now.listed);
      await checkRemovalsSeen(tree, edits, text);
      known = await knownEntries(tree.snapshot, complete);
      const meant = withKnown(fromFilled(complete, started.filled), known);
      return [...strays, ...(await mergeEdits(meant, world, { win: text.win, isAppend: text.isAppend }))];
    };
    const toPlan = { form, bytes: text.bytes, base: started.sourceText, operationsOf };
    const { reading: typed, plan } = await planText(toPlan, worldOf(tree));
    const reading = { ...typed, sourceText: sourceTextWithKnown(typed.sourceText, known) };
    read = { form, reading };
    checkPath(tree, plan, started.address);
    return { plan, texts: isSameLook ? textToKeep(now, started, text.bytes, reading) : [] };
  });
  if (read === undefined) return { base, advance, warnings: [] };
  const { sourceText, edits, warnings } = read.reading;
  const filled = filledAfter(started.filled, edits, advance);
  return { base: { ...started, form: read.form, sourceText, bytes: text.bytes, filled }, advance, warnings };
}

export async function asWritten(mount: Mount, base: Base): Promise<Written> {
  if (base.kind === 'written') return base;
  if (base.failure !== null) throw base.failure;
  const [{ form, subjects, saved }, bytes] = await Promise.all([
    mount.renderings.dataOf(base),
    mount.renderings.bytesOf(base),
  ]);
  return { kind: 'written', address: base.address, form, sourceText: form.sourceText(subjects, saved), bytes };
}

async function presentData(mount: Mount, tree: Tree, base: Base): Promise<FileData> {
  const { address } = base;
  if (currentItem(tree, address.place) === null) {
    throw new Failure('conflict', 'the navigation no longer has this file', 'Save the text where its entity is now.');
  }
  const isCurrent =
    base.kind === 'rendering' && !mount.feed.hasOutdated(base.tree, base.dependencies, base.listed, address.owner);
  const data = isCurrent ? await mount.renderings.dataOf(base) : await loadFile(tree, address);
  if (data === null) throw deleted();
  if (data.failure !== null) throw data.failure;
  return data;
}

async function straysToDelete(tree: Tree, { place }: FileAddress, uids: readonly string[]): Promise<Operation[]> {
  const alive = await Promise.all([
    tree.snapshot.get(uids),
    tree.readers.config.get(place.item.space === 'config' ? uids : []),
  ]);
  return alive.flatMap((found) => [...found.values()]).map(({ space, uid }) => ({ kind: 'delete', space, ref: uid }));
}

/** A file that lost a placeholder of its path would vanish, and what was typed with it. */
function checkPath(tree: Tree, plan: Plan, { place, owner }: FileAddress): void {
  const { before, after } = plan.writes.find((write) => write.before?.uid === owner) ?? {};
  let item: Item | null = currentItem(tree, place);
  while (item !== null && item.where === undefined) item = item.parent;
  if (!before || !after || item === null) return;
  for (const part of item.segments.flat()) {
    if (typeof part === 'string' || part.up > 0) continue;
    const isEmpty = (value: unknown): boolean =>
      value === undefined || (typeof value === 'string' && nameForm(value) === '');
    const field = part.field.key;
    if (isEmpty(valueOf(after, field)) && !isEmpty(valueOf(before, field))) {
      throw invalid('it is part of the path of this file, so it cannot be empty', 'Give it a value.', { field });
    }
  }
}

/** What to store so that the file reads back as it was saved. */
function textToKeep(now: FileData, started: Written, bytes: Buffer, own: SaveReading): TextWrite[] {
  const address = { form: now.form.fingerprint, owner: started.address.owner };
  if (now.saved === undefined) return own.plain ? [] : [{ ...address, sourceText: own.sourceText }];
  const theirs = now.form.render(now.subjects, now.saved);
  if (theirs.equals(bytes)) return [];
  const { plain, sourceText } = theirs.equals(started.bytes)
    ? own
    : (mergeLayout(now.form, started.bytes, bytes, theirs, own.sourceText) ?? own);
  return [{ ...address, sourceText: plain ? null : sourceText }];
}

/** Comments and spacing that someone else saved meanwhile belong to no field, so they are merged as lines of text. */
function mergeLayout(
  form: Form,
  base: Buffer,
  mine: Buffer,
  theirs: Buffer,
  sourceText: SourceText,
): SaveReading | null {
  if ([base, mine, theirs].some((bytes) => bytes.includes(0))) return null; // UTF-16
  const merged = mergeText(base.toString(), mine.toString(), theirs.toString());
  try {
    return form.read(Buffer.from(merged.value), sourceText);
  } catch (error) {
    if (error instanceof Failure) return null;
    throw error;
  }
}
