/** Saved text follows a change of config. So does that of an entity which comes back, or is saved, after one. */
import type { Carried } from '../../document/form.ts';
import type { TextWrite } from '../../model/change.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { Conflict } from '../../model/merge/merge.ts';
import { mergeText } from '../../model/merge/text.ts';
import type { Config } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import { carriedTexts, type Carrying } from '../../navigation/carry/carry.ts';
import { fileItemsOf, movesBetween, strandedMoves } from '../../navigation/carry/moves.ts';
import { filesOwnedBy } from '../../navigation/carry/owned-files.ts';
import { currentItem } from '../../navigation/files/files.ts';
import { treeOf } from '../../navigation/tree-of.ts';
import type { Tree } from '../../navigation/tree.ts';
import { asWritten, type Base, type Written } from './base.ts';
import type { Save } from './intent.ts';
import { type Planning, type Proposal, relyingOn } from './proposal.ts';

/** A commit is one statement, and is held in memory several times over. */
const MOST_MIB = 64;
const LOAD_AGAIN = 'Load the file again, and redo the change on its text.';

/** `tree` is as the change leaves it. */
export async function planCarrying(config: Config, tree: Tree): Promise<Proposal | undefined> {
  const former = treeOf(tree.head, config, tree.snapshot);
  return proposalOf({ former, tree, moves: await movesBetween(former, tree) });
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
  const { form, subjects } = file;
  const carried = (one: Written): Carried => form.carry(subjects, [{ text: one.sourceText, form: one.form }]);
  const [before, mine] = [carried(await asWritten(renderings, base)), carried(saved)];
  const lost = mine.lost.find((line) => !before.lost.includes(line));
  if (lost !== undefined) throw invalid(`the view has changed, and now has no place for ${quote(lost)}`, LOAD_AGAIN);
  if (mine.sourceText.text === before.sourceText.text) return undefined;

  const theirs = form.sourceText(subjects, file.saved);
  const merged = mergeText(before.sourceText.text, mine.sourceText.text, theirs.text);
  const clash = `${owner} text ${file.saved?.time}`;
  if (merged.clashed && !win?.has(clash))
    throw new Conflict('the view has changed, and so have the lines that this text changes', LOAD_AGAIN, {}, [clash]);
  const { plain, sourceText } =
    merged.value === mine.sourceText.text ? mine : form.read(Buffer.from(merged.value), mine.sourceText);
  if (plain && file.saved === undefined) return undefined;
  const text = { form: form.fingerprint, owner, sourceText: plain ? null : sourceText };
  return { plan: relyingOn(tree, [], true), texts: [text] };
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
  return { plan: relyingOn(carrying.tree, [], isExclusive), texts, result: { warnings } };
}

function tooMuch(): Failure {
  const cause = `the change rewrites over ${MOST_MIB} MiB of saved text, which is the limit for a save`;
  return new Failure('invalid', cause, 'Make it with `entityfs import`, which has no such limit.');
}
