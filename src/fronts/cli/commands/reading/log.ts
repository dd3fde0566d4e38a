import { type Command, Option } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import { examples, wholeNumber } from '../../arguments.ts';
import { printJson, printLines, write } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly since?: string;
  readonly until?: string;
  readonly limit?: number;
  readonly full?: boolean;
  readonly json?: boolean;
  readonly all?: boolean;
  readonly type?: string;
  readonly oneline?: boolean;
  readonly summary?: boolean;
  readonly follow?: boolean;
}

export function addLog(program: Command): void {
  program
    .command('log')
    .description('show who changed what, newest first; with --author, one author only')
    .argument(
      '[ref|path]',
      'only the changes to one entity, by its key, uid or file; or with FOLDER/ to all below that',
    )
    .option('--since <version|time>', 'after that version, or from that time on')
    .option('--until <version|time>', 'up to and including it')
    .option('--limit <n>', 'at most so many transactions', wholeNumber)
    .option('--full', 'show every change of a large transaction, and the fields of what was created or deleted')
    .option('--all', 'with a file: also the changes to all that it embeds or lists')
    .option('--type <type>', 'only the changes to entities of that type')
    .addOption(new Option('--oneline', 'print a line for each change').conflicts(['json', 'summary']))
    .option('--summary', 'count transactions and changes by author')
    .addOption(
      new Option('-f, --follow', 'wait, and print a line for each transaction as it comes').conflicts([
        'until',
        'summary',
        'full',
      ]),
    )
    .option('--json', 'print JSON; with --follow, JSON Lines')
    .addHelpText(
      'after',
      examples('entityfs log --since 7d --oneline', "entityfs log ~/entityfs/tasks/'Start here.md'"),
    )
    .action((subject: string | undefined, _, command: Command) => log(subject, command.optsWithGlobals()));
}

async function log(subject: string | undefined, flags: Flags): Promise<void> {
  if (flags.all && subject === undefined) throw new Failure('usage', '--all needs the path of a file');
  const { withRepository } = await import('../../session.ts');
  const { printPaged, wantsColours } = await import('../../pager.ts');
  const { changesMeant } = await import('../../../../host/arguments/log-subject.ts');
  const { logQuery } = await import('../../../../repository/read/log/entries.ts');
  const { versionBefore } = await import('../../../../repository/read/moments.ts');
  const { asJson, asTheyCome, countsByAuthor, inDetail, lineByLine, summaryLine } =
    await import('../../printing/log-output.ts');
  const paint = (await import('../../printing/log-lines.ts')).painter(wantsColours());
  await withRepository(flags, { access: 'reads', path: subject }, async (repository) => {
    const asked = { repository, query: logQuery(flags), choice: await changesMeant(repository, subject, flags) };
    if (flags.follow) {
      const { store } = repository;
      const start = await store.head(flags.since === undefined ? undefined : await versionBefore(store, flags.since));
      const form = flags.json ? 'json' : flags.oneline ? 'changes' : 'transactions';
      for await (const lines of asTheyCome(asked, start, form, paint)) await write(lines);
    } else if (flags.summary) {
      const counts = await countsByAuthor(asked);
      await (flags.json ? printJson(counts) : printLines(counts.map(summaryLine)));
    } else if (flags.json) {
      for await (const piece of asJson(asked)) await write(piece);
    } else {
      await printPaged(flags.oneline ? lineByLine(asked, paint) : inDetail(asked, flags.full ?? false, paint));
    }
  });
}
