/** Runs a command that writes, and prints what it did. */
import { pathPrinter } from '../../../../host/drive-paths.ts';
import { leadingPath, refMeant } from '../../../../host/subjects.ts';
import { refOf } from '../../../../model/entity.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Tree } from '../../../../navigation/tree.ts';
import type { Intent } from '../../../../repository/change/intent.ts';
import type { Patch } from '../../../../repository/change/patch/intents.ts';
import { commitAndReport, type Report } from '../../../../repository/report.ts';
import type { Repository } from '../../../../repository/repository.ts';
import { withRepository } from '../../session.ts';
import { printJson, printLines, tell } from '../../terminal.ts';
import type { ChoosingFlags, WritingFlags } from './options.ts';

export async function commitAndPrint(
  flags: WritingFlags,
  path: string | undefined,
  intentFor: (repository: Repository) => Intent | Promise<Intent>,
): Promise<void> {
  const { message, dryRun = false } = flags;
  const report = await withRepository(flags, { access: dryRun ? 'reads' : 'writes', path }, async (repository) => {
    const intent = await intentFor(repository);
    return commitAndReport(repository, [intent], { message, dryRun, withFile: intent.kind === 'put' });
  });
  const { version, changes, warnings, file } = report;
  for (const warning of warnings) tell(`entityfs: warning: ${warning}`);
  if (flags.json) return printJson({ version, changes, warnings, ...file });
  if (dryRun) return printPreview(report);
  const shown = pathPrinter();
  await printLines(file ? [shown(file.path)] : namesOfChosen(report, shown));
  if (changes.length === 0 && !file) tell('Nothing changed.');
}

/** Others change too, such as those that pointed at a deleted record; after a write to an inverse field, only they do. */
function namesOfChosen({ changes, results }: Report, shown: (path: string) => string): string[] {
  const byUid = new Map(changes.map((change) => [change.uid, change]));
  const chosen = (results[0]?.chosen ?? []).flatMap((uid) => byUid.get(uid) ?? []);
  const changed = chosen.length > 0 ? chosen : changes;
  return changed.map((change) => (change.path === null ? refOf(change) : shown(change.path)));
}

async function printPreview({ changes }: Report): Promise<void> {
  const { byKeys, changeLines } = await import('../../log-lines.ts');
  const lines = changes.flatMap((change) => changeLines(byKeys(change), change.action === 'create', (_, text) => text));
  await printLines(lines.length === 0 ? ['No field would change.'] : ['Would commit:', ...lines]);
}

/** `set` and `delete`, which has null for its patches. */
export async function patchChosen(
  flags: ChoosingFlags,
  named: readonly string[],
  patches: readonly Patch[] | null,
): Promise<void> {
  const { orderBy, limit } = flags;
  if (flags.where === undefined && (orderBy ?? limit) !== undefined)
    throw new Failure('usage', `${orderBy ? '--order-by' : '--limit'} needs --where`);
  if (limit === 0) throw new Failure('usage', '--limit 0 would change nothing', 'Give a limit from 1 up.');
  const [where, condition] = [await filterOf(flags.where, '--where'), await filterOf(flags.if, '--if')];
  await commitAndPrint(flags, leadingPath(named), async (repository) => {
    let tree: Promise<Tree> | undefined;
    const refs: string[] = [];
    for (const text of named) refs.push(await refMeant(() => (tree ??= repository.now()), text, patches === null));
    return { kind: 'patch', which: where === undefined ? { refs } : { where, orderBy, limit }, patches, condition };
  });
}

async function filterOf(text: string | undefined, flag: string) {
  return text === undefined ? undefined : (await import('../../typed-filter.ts')).filterTyped(text, flag);
}
