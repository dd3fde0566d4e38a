import { notInDraft, stillMounted, withDraft } from '../../host/drafts.ts';
import { withTarget } from '../../host/session.ts';
import { findTarget, type Target } from '../../host/target.ts';
import { Failure } from '../../model/failure.ts';
import { describeConflict, DraftConflicts } from '../../repository/drafts/conflicts.ts';
import { diffDraft } from '../../repository/drafts/diff.ts';
import { commitDraft, discardDraft } from '../../repository/drafts/drafts.ts';
import type { Repository } from '../../repository/repository.ts';
import type { Draft } from '../../store/store.ts';
import type { DRAFT_ACTIONS, DraftFlags } from './commands/draft.ts';
import { painter } from './printing/log-lines.ts';
import { printPaged, wantsColours } from './pager.ts';
import { colouredPatch, patchOf } from './printing/patch-lines.ts';
import { counted, printJson, printJsonArray, printLines, tell } from './terminal.ts';

type Action = (typeof DRAFT_ACTIONS)[number];

const TAKEN_BY: Readonly<Record<string, readonly Action[]>> = {
  prefer: ['commit'],
  'if-version': ['commit'],
  message: ['commit'],
  'dry-run': ['commit', 'discard'],
};

export async function runDraftAction(action: Action, name: string | undefined, flags: DraftFlags): Promise<void> {
  const given = { ...flags, 'if-version': flags.ifVersion, 'dry-run': flags.dryRun };
  for (const [flag, value] of Object.entries(given))
    if (value !== undefined && TAKEN_BY[flag]?.includes(action) === false)
      throw new Failure('usage', `draft ${action} takes no --${flag}`);
  const target = await findTarget(flags);
  if (action === 'list') return list(target, name, flags);
  const access = action === 'diff' || flags.dryRun ? 'reads' : 'writes';
  const work = async (repository: Repository, draft: Draft): Promise<void> => {
    await { diff, commit, discard }[action](repository, draft, flags);
    for (const line of notInDraft(target.home, draft)) tell(line);
    for (const line of access === 'writes' ? stillMounted(target.home, draft) : []) tell(line);
  };
  await withDraft(target, { name, access }, work, tell);
}

async function list(target: Target, only: string | undefined, { json }: DraftFlags): Promise<void> {
  const drafts = await withTarget(
    { ...target, draft: undefined },
    'reads',
    ({ store }) => store.drafts.list(only),
    tell,
  );
  const told = drafts.map(({ name, author, began, base, version, size }) => ({
    name,
    author,
    began: new Date(began).toISOString(),
    base,
    version,
    entities: size,
  }));
  if (json) return printJson(told);
  if (told.length === 0) tell('There are no drafts.');
  await printLines(
    told.map(({ name, author, began, base, version, entities }) =>
      [
        name,
        author,
        `${began.slice(0, 19)}Z`,
        `from version ${base}`,
        `${counted(version - base, 'transaction')} on ${counted(entities, 'entity', 'entities')}`,
      ].join('  '),
    ),
  );
}

/** Through a pipe the text is exact, for `git apply` and `patch`. */
async function diff(repository: Repository, draft: Draft, { json }: DraftFlags): Promise<void> {
  const colours = wantsColours();
  let files = 0;
  async function* each<T>(shape: (patch: string, from: string | null, to: string | null) => T): AsyncIterable<T> {
    for await (const change of diffDraft(repository, draft)) {
      files++;
      yield shape(patchOf(change), change.before?.path ?? null, change.after?.path ?? null);
    }
  }
  if (json) await printJsonArray(each((patch, from, to) => [{ from, to, patch }]));
  else
    await printPaged(
      each((patch) => (process.stdout.isTTY || colours ? colouredPatch(patch, painter(colours)) : patch)),
    );
  tell(`The draft ${draft.name} is at version ${draft.version}, and changes ${counted(files, 'file')}.`);
}

async function commit(repository: Repository, draft: Draft, flags: DraftFlags): Promise<void> {
  const { json, dryRun = false } = flags;
  const { version, changes, warnings, isEmpty } = await commitDraft(repository, draft, { ...flags, dryRun }).catch(
    async (error: unknown) => {
      if (error instanceof DraftConflicts)
        await (json ? printJson({ conflicts: error.conflicts }) : printLines(error.conflicts.map(describeConflict)));
      throw error;
    },
  );
  for (const warning of warnings) tell(`entityfs: warning: ${warning}`);
  if (json) return printJson({ version, changes, warnings });
  const entities = counted(changes.length, 'entity', 'entities');
  if (isEmpty) return printLines([`The draft ${draft.name} has nothing to commit, and has ended.`]);
  await printLines([
    dryRun
      ? `The draft ${draft.name} can be committed, and would change ${entities}.`
      : `Committed the draft ${draft.name} as version ${version}, which changes ${entities}.`,
  ]);
}

async function discard({ store }: Repository, draft: Draft, { json, dryRun }: DraftFlags): Promise<void> {
  if (!dryRun) await discardDraft(store, draft);
  const transactions = draft.version - draft.base;
  if (json) return printJson({ name: draft.name, transactions });
  await printLines([
    `${dryRun ? 'Would discard' : 'Discarded'} the draft ${draft.name}, with ${counted(transactions, 'transaction')}.`,
  ]);
}
