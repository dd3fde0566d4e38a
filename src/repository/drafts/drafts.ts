/** What a person does with a draft once it is written. Each takes the repository itself, not a draft of it. */
import { Failure } from '../../model/failure.ts';
import type { Side } from '../../model/plan/land/clashes.ts';
import { quote } from '../../model/wording.ts';
import type { Draft, Store } from '../../store/store.ts';
import { commitAndReport, type Report } from '../report.ts';
import type { Repository } from '../repository.ts';
import { changedMeanwhile } from './moved-on.ts';

export interface CommitDraftOptions {
  readonly prefer?: Side;
  readonly message?: string;
  readonly dryRun: boolean;
  /** The version of the draft that was reviewed. */
  readonly ifVersion?: number;
}

/** With no name, the only one that there is. */
export async function draftNamed(store: Store, name: string | undefined): Promise<Draft> {
  const drafts = await store.drafts.list();
  const [draft, another] = drafts.filter((one) => one.name === (name ?? one.name));
  if (draft !== undefined && another === undefined) return draft;
  const names = drafts
    .slice(0, 10)
    .map((one) => quote(one.name))
    .join(', ');
  if (another !== undefined) throw new Failure('usage', 'there are several drafts', `Name one of ${names}.`);
  const remedy = names ? `The open ones are ${names}.` : 'Begin one with `entityfs mount DIR --draft NAME`.';
  throw new Failure('not-found', `there is no draft${name === undefined ? '' : ` ${quote(name)}`}`, remedy);
}

export async function commitDraft(
  repository: Repository,
  draft: Draft,
  options: CommitDraftOptions,
): Promise<Report & { readonly isEmpty: boolean }> {
  const {
    prefer,
    dryRun,
    message = `Draft ${draft.name}, begun by ${draft.author}`,
    ifVersion = draft.version,
  } = options;
  if (ifVersion !== draft.version) throw changedMeanwhile(`it is at version ${draft.version}, not ${ifVersion}`);
  const report = await commitAndReport(repository, [{ kind: 'land', draft, prefer }], {
    message,
    dryRun,
    withFile: false,
  });
  // A draft that changes nothing makes no transaction, and so has not ended.
  const [left] = dryRun ? [] : await repository.store.drafts.list(draft.name);
  const isEmpty = left?.uid === draft.uid;
  if (isEmpty) await discardDraft(repository.store, draft);
  return { ...report, isEmpty };
}

export async function discardDraft(store: Store, draft: Draft): Promise<void> {
  if (!(await store.drafts.discard(draft))) throw changedMeanwhile('someone is still writing in it');
}
