import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import type { Repository } from '../../../repository/repository.ts';
import type { LogQuery } from '../../../store/store.ts';
import { examples, wholeNumber } from '../arguments.ts';
import { jsonOf, write } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly since?: string;
  readonly until?: string;
  readonly limit?: number;
  readonly full?: boolean;
  readonly json?: boolean;
}

/** So that one large import does not bury the rest of the history. */
const CHANGES_SHOWN = 30;

export function addLog(program: Command): void {
  program
    .command('log')
    .description('show who changed what, newest first; with --author, one author only')
    .argument('[ref|path]', 'only the changes to one entity: its key, its uid or its file')
    .option('--since <version|time>', 'after that version, or from that time on')
    .option('--until <version|time>', 'up to and including it')
    .option('--limit <n>', 'at most so many transactions', wholeNumber)
    .option('--full', 'show every change of a large transaction, and the fields of what was created or deleted')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs log --limit 5', "entityfs log ~/entityfs/tasks/'Start here.md'"))
    .action((subject: string | undefined, _, command: Command) => log(subject, command.optsWithGlobals()));
}

async function log(subject: string | undefined, flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { printPaged } = await import('../pager.ts');
  const { uidMeant } = await import('../../../host/references.ts');
  const { logQuery } = await import('../../../repository/read/log-entries.ts');
  await withRepository(flags, { access: 'reads', path: subject }, async (repository) => {
    const query = { ...logQuery(flags), uid: subject === undefined ? undefined : await uidMeant(repository, subject) };
    if (flags.json) await printAsJson(repository, query);
    else await printPaged(forPeople(repository, query, flags.full ?? false));
  });
}

/** Written piece by piece, since one transaction may hold a million changes. */
async function printAsJson(repository: Repository, query: LogQuery): Promise<void> {
  const { changesTold, headTold } = await import('../../../repository/read/log.ts');
  const { entriesOf } = await import('../../../repository/read/log-entries.ts');
  let opening = '[';
  for await (const entry of entriesOf(repository.store, query)) {
    const head = jsonOf(headTold(entry));
    await write(`${opening}\n${head.slice(0, -1)},"changes":[`);
    let comma = '';
    for await (const page of changesTold(repository, entry.version, { uid: query.uid, withPaths: true })) {
      if (page.length === 0) continue;
      await write(comma + page.map((change) => jsonOf(change)).join());
      comma = ',';
    }
    await write(']}');
    opening = ',';
  }
  await write(opening === '[' ? '[]\n' : '\n]\n');
}

async function* forPeople(repository: Repository, query: LogQuery, full: boolean): AsyncIterable<string> {
  const { changesTold } = await import('../../../repository/read/log.ts');
  const { entriesOf } = await import('../../../repository/read/log-entries.ts');
  const { changeLines, headline, painter } = await import('../log-lines.ts');
  const { wantsColours } = await import('../pager.ts');
  const paint = painter(wantsColours());

  async function* linesOf(version: number): AsyncIterable<string[]> {
    let shown = 0;
    for await (const page of changesTold(repository, version, { uid: query.uid, withPaths: false })) {
      const fitting = full ? page : page.slice(0, CHANGES_SHOWN - shown);
      yield fitting.flatMap((change) => changeLines(change, full || query.uid !== undefined, paint));
      shown += fitting.length;
      if (fitting.length < page.length) return yield [paint('dim', '  … and more, which --full shows')];
    }
    if (shown === 0) yield [paint('dim', '  no field changed')];
  }

  let gap = '';
  for await (const entry of entriesOf(repository.store, query)) {
    yield `${gap}${headline(entry, paint)}\n`;
    for await (const lines of linesOf(entry.version)) yield lines.map((line) => `${line}\n`).join('');
    gap = '\n';
  }
}
