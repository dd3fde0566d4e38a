/** Runs a command that writes, and prints what it did. */
import { pathPrinter } from '../../../../host/arguments/drive-paths.ts';
import { isAttachment } from '../../../../model/attachment.ts';
import { refOf } from '../../../../model/entity.ts';
import type { Intent } from '../../../../repository/change/intent.ts';
import { commitAndReport, type Report } from '../../../../repository/report.ts';
import type { Repository } from '../../../../repository/repository.ts';
import { withRepository } from '../../session.ts';
import { printJson, printLines, tell } from '../../terminal.ts';
import type { WritingFlags } from './options.ts';

export async function commitAndPrint(
  flags: WritingFlags,
  path: string | undefined,
  intentsFor: (repository: Repository) => Intent[] | Promise<Intent[]>,
): Promise<void> {
  const { message, dryRun = false } = flags;
  const report = await withRepository(flags, { access: dryRun ? 'reads' : 'writes', path }, async (repository) => {
    const intents = await intentsFor(repository);
    return commitAndReport(repository, intents, { message, dryRun, withFile: intents[0]?.kind === 'put' });
  });
  const { version, changes, warnings, file } = report;
  for (const warning of warnings) tell(`entityfs: warning: ${warning}`);
  if (
    report.results[0]?.uid !== undefined &&
    changes.some(({ action, path: at }) => action === 'create' && at === null)
  )
    tell('No file shows it: no navigation item selects it, or it lacks a field of the path.');
  if (flags.json) return printJson({ version, changes, warnings, ...file });
  if (dryRun) return printPreview(report);
  const shown = pathPrinter();
  await printLines(file ? [shown(file.path)] : namesOfChosen(report, shown));
  if (changes.length === 0 && !file) tell('Nothing changed.');
}

/** Others change too, such as those that pointed at a deleted record; after a write to an inverse field, only they do. */
function namesOfChosen({ changes, results }: Report, shown: (path: string) => string): string[] {
  const byUid = new Map(changes.map((change) => [change.uid, change]));
  const chosen = (results.at(-1)?.chosen ?? []).flatMap((uid) => byUid.get(uid) ?? []);
  const changed = chosen.length > 0 ? [...chosen, ...changes.filter(isAttachment)] : changes;
  return changed.map((change) => (change.path === null ? refOf(change) : shown(change.path)));
}

async function printPreview({ changes }: Report): Promise<void> {
  const { byKeys, changeLines } = await import('../../printing/log-lines.ts');
  const lines = changes.flatMap((change) => changeLines(byKeys(change), change.action === 'create', (_, text) => text));
  await printLines(lines.length === 0 ? ['No field would change.'] : ['Would commit:', ...lines]);
}
