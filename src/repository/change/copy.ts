import { ownedBy } from '../../document/layout.ts';
import type { Operation } from '../../model/change.ts';
import { type Entity, type Json, membersOf, newUid, sameValue, valueOf } from '../../model/entity.ts';
import { mergeEdits } from '../../model/merge/merge.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { isKey } from '../../model/values/keys.ts';
import { currentItem } from '../../navigation/files/files.ts';
import { choicesAlong } from '../../navigation/paths/fit.ts';
import type { Choice } from '../../navigation/paths/place.ts';
import { valueAfterRename } from '../../navigation/paths/renamed-value.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { FillFolder } from './intent.ts';
import { type Proposal, worldOf } from './proposal.ts';
import { firstNamed, type NewFile } from './text/new-file.ts';

const KEYS_TRIED = 50;

/** A copy takes its path fields from its name, gets its own uid and key, and takes nothing away from the original. */
export async function asCopy(tree: Tree, file: NewFile, uid: string): Promise<NewFile> {
  const original = await firstNamed(tree, file.own.space, [uid]);
  const { fields, types } = tree.config.schemas[file.own.space];
  const fromPath = pathValues(tree, file, original);
  // With its original gone, there is nobody to take anything from.
  if (original === undefined)
    return { ...file, own: { ...file.own, values: new Map([...file.own.values, ...fromPath]) } };
  const embedded = new Set<Json>(file.others.map((edit) => edit.uid));
  const values = new Map<string, Json>();
  for (const [key, value] of file.own.values) {
    const field = fields.get(key);
    const held = valueOf(original, key) ?? null;
    if (key === 'uid' || field?.inverseOf !== undefined || (field?.unique && sameValue(value, held))) continue;
    // Its embedded entries are the original's targets, not new entities.
    values.set(key, value !== null && membersOf(value).some((member) => embedded.has(member)) ? held : value);
  }
  for (const [key, value] of fromPath) values.set(key, value);
  const isNumbered = types.get(original.type)?.keyPattern !== undefined;
  const wanted = fromPath.get('key') ?? (isNumbered ? undefined : file.own.values.get('key'));
  if (typeof wanted === 'string') values.set('key', await freeKey(tree, original, wanted));
  else values.delete('key');
  const reading = file.reading && { ...file.reading, warnings: [] };
  return { ...file, own: { ...file.own, values }, others: [], reading };
}

/** What the path says, with the characters of the original's values that a name hides. Lists join the text's later. */
function pathValues(tree: Tree, { fit }: NewFile, original: Entity | undefined): Map<string, Json> {
  const single = choicesAlong(tree, fit).filter(({ field }) => !field.many);
  const valueFor = (choice: Choice): Json =>
    original && fit.choices.includes(choice) ? valueAfterRename(original, choice) : choice.value;
  return new Map(single.map((choice) => [choice.field.key, valueFor(choice)]));
}

async function freeKey(tree: Tree, { space }: Entity, wanted: string): Promise<string> {
  const stem = wanted.replace(/[^\w-]+/g, '-').replace(/^[^A-Za-z]+|-$/g, '') || 'copy';
  const keys = [stem, ...Array.from({ length: KEYS_TRIED }, (_, at) => `${stem}-${at + 2}`)].filter(isKey);
  const taken = await tree.readers[space].identify(keys);
  return keys.find((key) => !taken.has(key)) ?? `${stem}-${newUid()}`;
}

/** Writes what a copy would be created with into the entity that the folder has already. */
export async function planFillFolder(tree: Tree, { page, file, copyOf }: FillFolder): Promise<Proposal> {
  const { owner, place } = page;
  const { own, reading } = await asCopy(tree, file, copyOf);
  const hasKey = Boolean((await firstNamed(tree, own.space, [owner]))?.key);
  const values = new Map([...own.values].filter(([field]) => field !== 'type' && !(hasKey && field === 'key')));
  const operations = (await mergeEdits([{ ...own, values }], worldOf(tree))).map((one): Operation =>
    one.kind === 'create' ? { ...one, kind: 'update', ref: owner } : one,
  );
  const form = currentItem(tree, place)?.form.fingerprint;
  const sourceText = reading && !reading.plain && ownedBy(reading.sourceText, owner);
  const texts = form && sourceText ? [{ form, owner, sourceText }] : [];
  return { plan: await planTransaction(operations, worldOf(tree)), texts, result: { address: page } };
}
