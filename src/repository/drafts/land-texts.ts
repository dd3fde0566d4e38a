/** What a draft typed around the fields: comments, spacing, and frontmatter that no field holds. */
import type { TypedText } from '../../document/form.ts';
import type { TextWrite } from '../../model/change.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { Conflict } from '../../model/merge/merge.ts';
import type { Clashes } from '../../model/plan/land/clashes.ts';
import { quote } from '../../model/wording.ts';
import { pagesOf } from '../../model/pages.ts';
import { fileItemsOf, formsOf, movesBetween } from '../../navigation/carry/moves.ts';
import { filesOwnedBy } from '../../navigation/carry/owned-files.ts';
import type { FileData } from '../../navigation/files/files.ts';
import type { FileItem } from '../../navigation/items/item.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { TextChange } from '../../store/store.ts';
import { mergedInto } from '../change/carry-texts.ts';
import { textToKeep } from '../change/text/kept-text.ts';
import { type Drafted, OWNERS_A_PAGE } from './sides.ts';

/** One kind of file, as each tree has it. A tree from before its item has none. */
interface Lineage {
  readonly base: FileItem | undefined;
  readonly drafted: FileItem;
  readonly present: FileItem | undefined;
  readonly merged: FileItem;
}

/** Files whose text the present has changed as well, or keeps under another form. */
export interface Contested extends Lineage {
  readonly owners: readonly string[];
}

/** For each item of `merged`, the item of `tree` whose texts are its own. */
async function predecessorsIn(tree: Tree, merged: Tree): Promise<Map<FileItem, FileItem>> {
  const byForm = new Map(fileItemsOf(tree).map((item) => [item.form.fingerprint, item]));
  const moves = (await movesBetween(tree, merged)).filter(({ replaces }) => replaces);
  return new Map(
    fileItemsOf(merged).flatMap((item) => {
      const from = byForm.get(item.form.fingerprint) ?? moves.find(({ to }) => to === item)?.from;
      return from === undefined ? [] : [[item, from]];
    }),
  );
}

/** Those that can be written as the draft has them, and those that need a merge. `merged` has the config that will be. */
export async function sortTexts(
  { base, drafted, texts }: Drafted,
  present: Tree,
  merged: Tree,
): Promise<{ writes: TextWrite[]; contested: Contested[] }> {
  const [inBase, inDraft, inPresent] = await Promise.all([
    predecessorsIn(base, merged),
    predecessorsIn(drafted, merged),
    predecessorsIn(present, merged),
  ]);
  const [writes, contested]: [TextWrite[], Contested[]] = [[], []];
  for (const [form, changes] of groupBy(texts, (change) => change.form)) {
    const [item, own] = [...inDraft].find(([, from]) => from.form.fingerprint === form) ?? [];
    const lineage = item && { base: inBase.get(item), drafted: own!, present: inPresent.get(item), merged: item };
    // The draft has carried these to a view of its own, which does not land.
    if (!lineage && formsOf(merged).has(form)) continue;
    const forms = [lineage?.base, lineage?.present].map((one) => one?.form.fingerprint ?? form);
    for (const page of pagesOf(changes, OWNERS_A_PAGE)) {
      const owners = page.map(({ owner }) => owner);
      const isFree = await isLeftAlone(base, present, forms, owners);
      const isDirect = ({ owner }: TextChange): boolean => isFree(owner) && (item?.form.fingerprint ?? form) === form;
      for (const { owner, after } of page.filter(isDirect))
        writes.push({ form, owner, sourceText: after && { text: after.text, layout: after.layout } });
      const others = page.filter((change) => !isDirect(change)).map(({ owner }) => owner);
      if (lineage && others.length > 0) contested.push({ ...lineage, owners: others });
    }
  }
  return { writes, contested };
}

async function isLeftAlone(
  base: Tree,
  present: Tree,
  [then, now]: readonly string[],
  owners: readonly string[],
): Promise<(owner: string) => boolean> {
  if (present.version === base.version) return () => true;
  const [was, is] = await Promise.all([base.snapshot.texts(then!, owners), present.snapshot.texts(now!, owners)]);
  return (owner) => was.get(owner)?.saved?.text === is.get(owner)?.saved?.text;
}

/** `merged` has the merged fields, and the present's texts. */
export async function mergeTexts(
  { base, drafted }: Drafted,
  present: Tree,
  merged: Tree,
  contested: readonly Contested[],
  clashes: Clashes,
): Promise<TextWrite[]> {
  const writes: TextWrite[] = [];
  for (const { owners, ...lineage } of contested) {
    const load = async (tree: Tree, item: FileItem | undefined): Promise<Map<string, FileData>> =>
      item ? filesOwnedBy(tree, item, owners) : new Map();
    const [then, ours, theirs, results] = await Promise.all([
      load(base, lineage.base),
      load(drafted, lineage.drafted),
      load(present, lineage.present),
      load(merged, lineage.merged),
    ]);
    for (const [owner, result] of results) {
      const own = ours.get(owner);
      if (own === undefined) continue;
      const files = { base: then.get(owner), drafted: own, present: theirs.get(owner), merged: result };
      const entity = result.subjects.find((one) => one.entity.uid === owner)?.entity ?? {
        space: 'record',
        uid: owner,
        key: owner ? null : lineage.merged.id,
      };
      writes.push(...mergeText(owner, files, (cause, breaksRule) => clashes.add({ entity, cause, breaksRule })));
    }
  }
  return writes;
}

type Files = { readonly [Tree in keyof Lineage]: undefined extends Lineage[Tree] ? FileData | undefined : FileData };

const SAME_LINE = 'both have changed the same comment, or another line that no field holds';

function typedIn({ form, subjects, saved }: FileData): TypedText {
  return { text: form.sourceText(subjects, saved), form };
}

function mergeText(
  owner: string,
  { base, drafted, present, merged }: Files,
  draftWins: (cause: string, breaksRule?: true) => boolean,
): TextWrite[] {
  const isOneForm = [base, drafted, present].every((file) => file?.form.fingerprint === merged.form.fingerprint);
  if (base && present && isOneForm) {
    const bytesOf = ({ form, subjects, saved }: FileData): Buffer => form.render(subjects, saved);
    const started = { address: { owner }, sourceText: typedIn(base).text, bytes: bytesOf(base) };
    const own = { sourceText: typedIn(drafted).text, plain: drafted.saved === undefined };
    const save = (win?: ReadonlySet<string>): TextWrite[] =>
      textToKeep(present, started, { bytes: bytesOf(drafted), win }, own);
    const kept = attempt(save);
    if (!(kept instanceof Failure)) return kept;
    if (!(kept instanceof Conflict)) throw kept;
    return draftWins(SAME_LINE) ? save(new Set(kept.clashes)) : [];
  }
  const from = typedIn(base ?? { ...merged, saved: undefined });
  const { text, lost, clashed } = mergedInto(merged, owner, { from, to: typedIn(drafted) });
  if (lost !== undefined) draftWins(`the view has changed since, and has no place for ${quote(lost)}`, true);
  return clashed && !draftWins(SAME_LINE) ? [] : [text() ?? []].flat();
}
