import type { Change } from '../../model/change.ts';
import { buildConfig } from '../../model/schema/config.ts';
import { treeOf } from '../../navigation/tree-of.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Draft, Store, TextChange } from '../../store/store.ts';

export const OWNERS_A_PAGE = 500;

/** A draft as it began, and as it is. */
export interface Sides {
  readonly base: Tree;
  readonly drafted: Tree;
}

export interface Drafted extends Sides {
  readonly changes: readonly Change[];
  readonly texts: readonly TextChange[];
}

/** Both go by one clock, so that a day that has passed is no change. */
export async function sidesOf(store: Store, draft: Draft, now: number): Promise<Sides> {
  const own = store.drafts.open(draft);
  async function treeAt(version: number): Promise<Tree> {
    const snapshot = own.snapshot(version);
    const [head, configs] = await Promise.all([own.head(version), snapshot.configs()]);
    return treeOf(head, buildConfig(configs), snapshot, now);
  }
  const [base, drafted] = await Promise.all([treeAt(draft.base), treeAt(draft.version)]);
  return { base, drafted };
}

export async function readDraft(store: Store, draft: Draft, now: number): Promise<Drafted> {
  const [changes, texts]: [Change[], TextChange[]] = [[], []];
  for await (const page of store.drafts.changes(draft)) changes.push(...page);
  for await (const page of store.drafts.textChanges(draft))
    texts.push(...page.filter(({ before, after }) => before?.text !== after?.text));
  return { ...(await sidesOf(store, draft, now)), changes, texts };
}
