/** What an undo does to saved text. */
import type { SourceText, TextWrite } from '../../../model/change.ts';
import type { ConfiguredPlan } from '../../../model/plan/plan.ts';
import type { Config } from '../../../model/schema/schema.ts';
import { pagesOf } from '../../../model/pages.ts';
import { formsOf, type Move, movesBetween } from '../../../navigation/carry/moves.ts';
import { treeOf } from '../../../navigation/tree-of.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { TextChange } from '../../../store/store.ts';
import { textKey } from '../overlay.ts';
import type { Planning, Proposal, SaveUndone } from '../proposal.ts';

const TEXTS_A_PAGE = 500;

type TextsUndone = Required<Pick<Proposal, 'texts' | 'suited' | 'savesUndone'>>;

/**
 * Saved text goes back too, by each step that left it as it stands. Where someone saved it again after a step, the
 * undone values are patched into that newer text.
 */
export async function textsBefore(
  planning: Planning,
  plan: ConfiguredPlan,
  versions: readonly number[],
): Promise<TextsUndone> {
  const [{ tree, at }, { config }] = [planning, plan];
  const [writes, suited, savesUndone] = [new Map<string, TextWrite>(), new Set<string>(), [] as SaveUndone[]];
  const shown = formsOf(tree);
  for (const version of versions) {
    const changes = await textChangesOf(planning, version);
    if (changes.length === 0) continue;
    const [before, after] = await Promise.all([at(version - 1), at(version)]);
    const carried = await movesFrom(tree, before.config, after.config);
    const carriedForms = new Set(carried.flatMap(({ form, to }) => [form, to.form.fingerprint]));
    const movedSince = (await movesFrom(tree, after.config, config)).filter(({ replaces }) => replaces);
    const unsuited = new Set((await movesFrom(tree, before.config, config)).map(({ form }) => form));
    const standing = await standingAmong(tree, changes, writes);
    // Half of a carrying cannot be undone: the old text would bring back what a later save took out of the new one.
    const savedSince = new Set(changes.filter((change) => !standing.has(change)).map(({ owner }) => owner));

    for (const change of changes) {
      const [{ form, owner }, file] = [change, textKey(change)];
      const move = carriedForms.has(form) ? undefined : movedSince.find((one) => one.form === form);
      const stands = carriedForms.has(form) ? !savedSince.has(owner) : standing.has(change);
      if (move !== undefined && !(stands && (shown.has(form) || writes.has(file)))) savesUndone.push({ move, change });
      else if (stands) {
        writes.set(file, { form, owner, sourceText: withoutTime(change.before) });
        if (unsuited.has(form)) suited.delete(file);
        else suited.add(file);
      }
    }
  }
  // As after any deletion, a record keeps its last text for the day that its file is put back.
  const gone = new Set(
    plan.writes.flatMap(({ before, after }) => (!after && before?.space === 'record' ? before.uid : [])),
  );
  const texts = [...writes.values()].filter(({ owner, sourceText }) => sourceText !== null || !gone.has(owner));
  return { texts, suited, savesUndone };
}

async function textChangesOf({ store }: Planning, version: number): Promise<TextChange[]> {
  const changes: TextChange[] = [];
  for await (const page of store.textChanges(version)) changes.push(...page);
  return changes;
}

async function movesFrom({ head, snapshot }: Tree, former: Config, config: Config): Promise<Move[]> {
  return former === config ? [] : movesBetween(treeOf(head, former, snapshot), treeOf(head, config, snapshot));
}

/** The changes whose text is still as they left it, once the later steps are undone. */
async function standingAmong(
  { snapshot }: Tree,
  changes: readonly TextChange[],
  writes: ReadonlyMap<string, TextWrite>,
): Promise<Set<TextChange>> {
  const standing = new Set<TextChange>();
  for (const form of new Set(changes.map((change) => change.form))) {
    for (const page of pagesOf(
      changes.filter((change) => change.form === form),
      TEXTS_A_PAGE,
    )) {
      const owners = page.filter((change) => !writes.has(textKey(change))).map(({ owner }) => owner);
      const present = owners.length > 0 ? await snapshot.texts(form, owners) : undefined;
      for (const change of page) {
        const written = writes.get(textKey(change));
        const text = written ? written.sourceText : present?.get(change.owner)?.saved;
        if (text?.text === change.after?.text) standing.add(change);
      }
    }
  }
  return standing;
}

function withoutTime(saved: SourceText | null): SourceText | null {
  return saved && { text: saved.text, layout: saved.layout };
}
