import type { Form, SaveReading } from '../../document/form.ts';
import type { Operation, Plan } from '../../model/change.ts';
import { valueOf } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { pacer } from '../../model/pauses.ts';
import type { World } from '../../model/plan/plan.ts';
import { nameForm } from '../../model/values/names.ts';
import { currentItem, type FileAddress, type FileData, loadFile } from '../../navigation/files/files.ts';
import type { Tree } from '../../navigation/tree.ts';
import { asWritten, entityDeleted, type Written } from './base.ts';
import type { Save } from './intent.ts';
import { type Planning, type Proposal, relyingOn, worldOf } from './proposal.ts';
import { clearsAny, firstTextIn, ownPathFields, readAnew, suppliedFields, withoutClearing } from './text/anew.ts';
import { isConfigList } from './text/config-list.ts';
import { fromImplied, impliedAfter } from './text/implied-values.ts';
import { textToKeep } from './text/kept-text.ts';
import { checkRemovalsSeen, completeListEdits } from './text/list-edits.ts';
import { type Meaning, meaningOf } from './text/operations.ts';
import { hasOwnSpelling } from './text/own-spelling.ts';
import { planText } from './text/plan-text.ts';
import { againstUnshown } from './text/unshown-fields.ts';

/** What a save means: the text is read against its base, and merged with the entities as they are now. */
export async function planSave(planning: Planning, save: Save): Promise<Proposal> {
  const { tree, renderings } = planning;
  const { bytes, win, isAppend } = save;
  const { address } = save.base;
  const now = await presentData(planning, save.base);
  const base = save.base.kind === 'present' ? renderings.make(tree, address, now, true) : save.base;
  const started = await asWritten(renderings, base);
  if (bytes.equals(started.bytes)) return { plan: relyingOn(tree), result: { address, base, foundAt: now.time } };
  if (isConfigList(now.form, bytes)) {
    throw invalid('this file holds one config, and the text is a list', 'Paste a list of new configs into a new file.');
  }

  // A text typed in a view that has changed since is read by that view, and then rendered afresh.
  const isSameView = now.form.fingerprint === started.form.fingerprint;
  const form = isSameView ? now.form : started.form;
  const pace = pacer();
  const { first, fields } = await readingOf(planning, save, form, started, now);
  await pace();
  const seen = save.seen ?? (base.kind === 'rendering' ? base.tree.version : undefined);
  let meaning: Meaning | undefined;
  const operationsOf = async (read: SaveReading, world: World): Promise<readonly Operation[]> => {
    const typed = withoutClearing(read.edits, address.owner, fields);
    const edits = await againstUnshown(planning, form, typed, seen);
    const complete = now.listed === null ? edits : completeListEdits(tree, edits, now.listed);
    await checkRemovalsSeen(tree, edits, save);
    meaning = await meaningOf({ edits: fromImplied(complete, started.implied) }, world, { win, isAppend });
    return meaning.operations;
  };
  const { reading, plan } = await planText(
    { form, bytes, base: started.sourceText, first, operationsOf },
    worldOf(tree),
  );
  checkPath(tree, plan, address);
  await pace();

  const sourceText = meaning!.withEntities(reading.sourceText);
  const plain = reading.plain && !(await hasOwnSpelling(tree.snapshot, reading, now.subjects[0]));
  const texts = isSameView ? textToKeep(now, started, save, { ...reading, sourceText, plain }) : [];
  const implied = impliedAfter(started.implied, reading.edits, plan.writes, fields);
  const next: Written = { ...started, form, sourceText, bytes, implied };
  return { plan, texts, result: { address, base: next, foundAt: now.time, warnings: reading.warnings } };
}

/**
 * The text is read against its base. But one that was written as a new file, or is the one that made the entity, may
 * lack what the view adds, and clears none of the `fields` that were supplied.
 */
async function readingOf(
  planning: Planning,
  { bytes, isAnew }: Save,
  form: Form,
  started: Written,
  now: FileData,
): Promise<{ first: SaveReading; fields: ReadonlySet<string> }> {
  const { address, sourceText } = started;
  const reading = attempt(() => form.read(bytes, sourceText));
  const entity = form.spec.kind === 'list' ? undefined : now.subjects[0]?.entity;
  const fields = entity && suppliedFields(planning.tree, address, entity);
  if (entity && fields && (reading instanceof Failure || clearsAny(reading.edits, entity.uid, fields))) {
    const made = await firstTextIn(planning, form, entity.uid, bytes);
    const isRead = !(reading instanceof Failure);
    const first = isRead ? reading : (isAnew || made) && readAnew(form, bytes, entity, sourceText, made);
    if (first && (isAnew || made)) return { first, fields };
  }
  if (reading instanceof Failure) throw reading;
  return { first: reading, fields: new Set() };
}

async function presentData({ tree, renderings, isCurrent }: Planning, base: Save['base']): Promise<FileData> {
  if (currentItem(tree, base.address.place) === null) {
    throw new Failure('conflict', 'the navigation no longer has this file', 'Save the text where its entity is now.');
  }
  const isAtHand = base.kind === 'rendering' && isCurrent(base);
  const data = isAtHand ? await renderings.dataOf(base) : await loadFile(tree, base.address);
  if (data === null) throw entityDeleted();
  if (data.failure !== null) throw data.failure;
  return data;
}

/** A file that lost a placeholder of its path would vanish, and what was typed with it. */
function checkPath(tree: Tree, plan: Plan, { place, owner }: FileAddress): void {
  const { before, after } = plan.writes.find((write) => write.before?.uid === owner) ?? {};
  if (!before || !after) return;
  const isEmpty = (value: unknown): boolean =>
    value === undefined || (typeof value === 'string' && nameForm(value) === '');
  for (const field of ownPathFields(tree, place)) {
    if (isEmpty(valueOf(after, field)) && !isEmpty(valueOf(before, field))) {
      throw invalid('it is part of the path of this file, so it cannot be empty', 'Give it a value.', { field });
    }
  }
}
