/** Saved text follows a change of config. So does that of an entity which comes back, or is saved, after one. */
import type { Carried, TypedText } from '../../document/form.ts';
import type { SourceText, TextWrite } from '../../model/change.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { Conflict } from '../../model/merge/merge.ts';
import type { Config } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import { carriedTexts, type Carrying } from '../../navigation/carry/carry.ts';
import { fileItemsOf, movesBetween, strandedMoves } from '../../navigation/carry/moves.ts';
import { filesOwnedBy, pathOfFile } from '../../navigation/carry/owned-files.ts';
import { currentItem, type FileData } from '../../navigation/files/files.ts';
import { treeOf } from '../../navigation/tree-of.ts';
import type { Tree } from '../../navigation/tree.ts';
import { asWritten, type Base, type Written } from './base.ts';
import type { Save } from './intent.ts';
import { textKey } from './overlay.ts';
import { type Planning, type Proposal, relyingOn, type SaveUndone } from './proposal.ts';
import { mergeOwnLines } from './text/own-lines.ts';

/** A commit is one statement, and is held in memory several times over. */
const MOST_MIB = 64;
const LOAD_AGAIN = 'Load the file again, and redo the change on its text.';

/** `tree` is as the change leaves it. */
export async function planCarrying(
  config: Config,
  tree: Tree,
  suited?: ReadonlySet<string>,
): Promise<Proposal | undefined> {
  const former = treeOf(tree.head, config, tree.snapshot, tree.now);
  const isSuited: Carrying['isSuited'] = (address) => suited?.has(textKey(address)) ?? false;
  return proposalOf({ former, tree, isSuited, moves: await movesBetween(former, tree) });
}

export async function planTextsOfRevived(tree: Tree, owners: readonly string[]): Promise<Proposal | undefined> {
  return proposalOf({ former: tree, tree, owners, moves: await strandedMoves(tree, fileItemsOf(tree)) });
}

export function isOfEarlierView(tree: Tree, base: Base | undefined): base is Written {
  return base?.kind === 'written' && base.form.fingerprint !== currentItem(tree, base.address.place)?.form.fingerprint;
}

/**
 * A save under an earlier view has set its fields, as `tree` shows. This merges the rest of what its writer typed into
 * the present text: both the base and the save are carried to the present view, where they differ in that alone.
 */
export async function planTextOfEarlierView(
  { tree, renderings }: Planning,
  { base, win }: Save,
  saved: Written,
): Promise<Proposal | undefined> {
  const { place, owner } = saved.address;
  const item = currentItem(tree, place);
  const file = item && (await filesOwnedBy(tree, item, [owner])).get(owner);
  if (!file || base.kind === 'present') return undefined;
  const typed = ({ sourceText, form }: Written): TypedText => ({ text: sourceText, form });
  const edit = { from: typed(await asWritten(renderings, base)), to: typed(saved) };
  const clash = `${owner} text ${file.saved?.time}`;
  const { text, lost, clashed } = mergedInto(file, owner, edit);
  if (lost !== undefined) throw invalid(`the view has changed, and now has no place for ${quote(lost)}`, LOAD_AGAIN);
  if (clashed && !win?.has(clash))
    throw new Conflict('the view has changed, and so have the lines that this text changes', LOAD_AGAIN, {}, [clash]);
  const write = text();
  return write && { plan: relyingOn(tree, [], true), texts: [write] };
}

/** The undo has set the fields back, as `tree` shows. This takes back the rest of what was typed in that save. */
export async function planTextOfSaveUndone(tree: Tree, { change, move }: SaveUndone): Promise<Proposal | undefined> {
  const { owner, before, after } = change;
  const file = (await filesOwnedBy(tree, move.to, [owner])).get(owner);
  if (file === undefined) return undefined;
  const typed = (text: SourceText | null): TypedText =>
    text ? { text, form: move.from?.form } : { text: file.form.sourceText(file.subjects), form: file.form };
  const { text, lost, clashed } = mergedInto(file, owner, { from: typed(after), to: typed(before) });
  if (lost !== undefined || clashed) {
    const what = lost === undefined ? 'so have the lines of that save' : `now has no place for ${quote(lost)}`;
    const cause = `a later change stands in the way: the view has changed, and ${what}`;
    throw new Failure('conflict', cause, 'Undo that change first.', { file: await pathOfFile(tree, move.to, owner) });
  }
  const write = text();
  return write && { plan: relyingOn(tree, [], true), texts: [write], follows: true };
}

interface MergedText {
  /** A line that the edit brings, and that the present form has no place for. */
  readonly lost?: string;
  readonly clashed?: boolean;
  /** Undefined where the saved text stays as it is. */
  text(): TextWrite | undefined;
}

/** Merges an edit that was made under another form into a file's text. */
export function mergedInto(
  { form, subjects, saved }: FileData,
  owner: string,
  edit: { readonly from: TypedText; readonly to: TypedText },
): MergedText {
  const carried = (typed: TypedText): Carried => form.carry(subjects, [typed]);
  const [before, mine] = [carried(edit.from), carried(edit.to)];
  const lost = mine.lost.find((line) => !before.lost.includes(line));
  if (mine.sourceText.text === before.sourceText.text) return { lost, text: () => undefined };

  const merged = mergeOwnLines(before.sourceText.text, mine.sourceText.text, form.sourceText(subjects, saved).text);
  const text = (): TextWrite | undefined => {
    const { plain, sourceText } =
      merged.value === mine.sourceText.text ? mine : form.read(Buffer.from(merged.value), mine.sourceText);
    if (plain && saved === undefined) return undefined;
    return { form: form.fingerprint, owner, sourceText: plain ? null : sourceText };
  };
  return { lost, clashed: merged.clashed, text };
}

async function proposalOf(carrying: Omit<Carrying, 'warn'>): Promise<Proposal | undefined> {
  if (carrying.moves.length === 0) return undefined;
  const [texts, warnings]: [TextWrite[], string[]] = [[], []];
  let length = 0;
  for await (const page of carriedTexts({ ...carrying, warn: (warning) => warnings.push(warning) })) {
    for (const { sourceText } of page) length += sourceText?.text.length ?? 0;
    if (length > MOST_MIB * 2 ** 20) throw tooMuch();
    texts.push(...page);
  }
  // A text that is saved meanwhile would stay behind under the old form.
  const isExclusive = carrying.moves.some(({ replaces }) => replaces);
  return { plan: relyingOn(carrying.tree, [], isExclusive), texts, follows: true, result: { warnings } };
}

function tooMuch(): Failure {
  const cause = `the change rewrites over ${MOST_MIB} MiB of saved text, which is the limit for a save`;
  return new Failure('invalid', cause, 'Make it with `entityfs import`, which has no such limit.');
}
