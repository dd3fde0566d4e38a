import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import type { Json } from '../../../model/entity.ts';
import { examples, wholeNumber } from '../arguments.ts';
import type { TypedQuery } from '../../../repository/read/query-pages.ts';
import { printJsonArray, printLines, tell } from '../terminal.ts';

interface Flags extends TargetFlags, TypedQuery {
  readonly json?: boolean;
}

export function addQuery(program: Command): void {
  program
    .command('query')
    .description('print the entities that match a filter')
    .option('--where <yaml>', 'a filter, as in a navigation item')
    .option('--order-by <field>', 'sort by a field, descending with a leading !; may be repeated', addFields)
    .option('--limit <n>', 'print at most so many', wholeNumber)
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples("entityfs query --where '{type: Task, status: active}' --order-by '!priority' --json"),
    )
    .action((_, command: Command) => query(command.optsWithGlobals()));
}

function addFields(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((field) => field.trim())];
}

async function query(flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { queryPages } = await import('../../../repository/read/query-pages.ts');
  await withRepository(flags, { access: 'reads' }, async (repository) => {
    const pages = queryPages(await repository.now(), { where: '{}', ...flags }, (warning) =>
      tell(`entityfs: warning: ${warning}`),
    );
    await (flags.json ? printJsonArray(pages) : printYaml(pages));
  });
}

async function printYaml(pages: AsyncIterable<readonly Json[]>): Promise<void> {
  const { stringify } = await import('yaml');
  for await (const page of pages) {
    if (page.length > 0)
      await printLines(stringify(page, { lineWidth: 0, aliasDuplicateObjects: false }).slice(0, -1).split('\n'));
  }
}
