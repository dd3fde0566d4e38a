/** Commits for a caller that has no files to look at afterwards, and so is told what happened. */
import { isFailure } from '../model/failure.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Intent } from './change/intent.ts';
import type { Result } from './change/proposal.ts';
import { tellChanges, type ToldChange, toldWithoutQueries } from './read/log/told.ts';
import { Revision } from './read/revision.ts';
import type { Outcome, Repository } from './repository.ts';

export interface Report {
  readonly version: number;
  readonly changes: readonly ToldChange[];
  readonly warnings: readonly string[];
  readonly results: readonly Result[];
  /** The file that the last intent saved, as it is now. */
  readonly file?: { readonly path: string; readonly text: string; readonly base: string | null };
}

export interface ReportOptions {
  readonly message?: string;
  readonly dryRun: boolean;
  readonly withFile: boolean;
}

export async function commitAndReport(
  repository: Repository,
  intents: readonly Intent[],
  options: ReportOptions,
): Promise<Report> {
  const outcome: Outcome = options.dryRun
    ? { ...(await repository.plan(await repository.now(), intents)), advance: null }
    : await repository.commit(intents, { message: options.message });
  const { advance, transaction, results } = outcome;
  const version = advance?.head.version ?? transaction.start.version;
  const warnings = results.flatMap((result) => result.warnings ?? []);
  try {
    const after = advance === null ? transaction.tree : await repository.treeAt(advance.head, transaction.start);
    const changes =
      advance === null
        ? await tellChanges(transaction.start, after, transaction.changes(), true)
        : await committedChanges(repository, transaction.start, after);
    const file = options.withFile ? await savedFile(repository, after, intents.at(-1), results.at(-1)) : undefined;
    return { version, changes, warnings, results, file: file && options.dryRun ? { ...file, base: null } : file };
  } catch (error) {
    // A caller who took this for a refusal would make the change a second time.
    if (advance === null || !isFailure(error, 'outage')) throw error;
    const changes = toldWithoutQueries(transaction.start, transaction.tree, transaction.changes());
    return {
      version,
      changes,
      results,
      warnings: [...warnings, `it is committed, but its paths are not known: ${error.message}`],
    };
  }
}

/** As the log has them. The plan's tree serves as the one before, unless others have committed in between. */
async function committedChanges(repository: Repository, start: Tree, after: Tree): Promise<ToldChange[]> {
  const before = start.version === after.version - 1 ? start : await repository.at(after.version - 1);
  const changes: ToldChange[] = [];
  for await (const page of repository.store.changes(after.version))
    changes.push(...(await tellChanges(before, after, page, true)));
  return changes;
}

async function savedFile(
  repository: Repository,
  tree: Tree,
  intent?: Intent,
  result?: Result,
): Promise<Report['file']> {
  const revision = new Revision(repository, tree);
  const path =
    intent?.kind === 'put' && result?.address ? await revision.pathOf(result.address, intent.path) : undefined;
  if (path === undefined) return undefined;
  try {
    const { text, base } = await revision.read(path);
    return { path, text, base };
  } catch (error) {
    // The save itself can have made the file too large to render.
    if (isFailure(error, 'too-large') || isFailure(error, 'invalid')) return undefined;
    throw error;
  }
}
