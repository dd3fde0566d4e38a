import { type Command, Option } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { addNames, examples, wholeNumber } from '../../arguments.ts';
import type { TypedQuery } from '../../../../repository/read/query/pages.ts';
import type { QueryFormat } from '../../printing/query-output.ts';

interface Flags extends TargetFlags, TypedQuery {
  readonly json?: boolean;
  readonly format?: QueryFormat;
}

export function addQuery(program: Command): void {
  program
    .command('query')
    .description('print the entities that match a filter')
    .option('--where <yaml>', 'a filter, as in a navigation item')
    .option('--order-by <field>', 'sort by a field, descending with a leading !; may be repeated', addNames)
    .option('--limit <n>', 'print at most so many', wholeNumber)
    .option('--fields <names>', "print only these, as in key,title,path; path is the record's file", addNames)
    .option('--group-by <field>', 'print a row for each value of a field, with the number of entities')
    .option('--count', 'print the number of entities')
    .option('--sum <field>', 'print the sum of a field too')
    .addOption(
      new Option('--format <format>', 'how to print them (default: yaml)')
        .choices(['yaml', 'json', 'jsonl', 'csv', 'table'])
        .conflicts('json'),
    )
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples(
        "entityfs query --where '{type: Task, status: active}' --order-by '!priority' --json",
        "entityfs query --where '{type: Task}' --fields key,title,path --format csv",
        "entityfs query --where '{type: Task}' --group-by status --format table",
      ),
    )
    .action((_, command: Command) => query(command.optsWithGlobals()));
}

async function query(flags: Flags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { printQuery } = await import('../../printing/query-output.ts');
  const format = flags.format ?? (flags.json ? 'json' : 'yaml');
  await withRepository(flags, { access: 'reads' }, async (repository) =>
    printQuery(await repository.now(), { where: '{}', ...flags }, format),
  );
}
