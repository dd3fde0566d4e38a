import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import { examples, wholeNumber } from '../../arguments.ts';
import type { Hit } from '../../../../repository/read/search-hits.ts';
import { counted, printJsonArray, printLines, tell } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly limit: number;
  readonly json?: boolean;
}

export function addSearch(program: Command): void {
  program
    .command('search')
    .description('search all text, and print path:line:text, best first')
    .argument('<words...>', 'words, "a phrase" and -exclusions; accents and letter case are ignored')
    .option('--limit <n>', 'at most so many entities', wholeNumber, 1000)
    .option('--json', 'print JSON')
    // An exclusion looks like an option.
    .allowUnknownOption()
    .addHelpText('after', examples(`entityfs search '"plain files" -draft'`, 'vim -q <(entityfs search board)'))
    .action((words: string[], _, command: Command) => run(words, command.optsWithGlobals()));
}

async function run(words: readonly string[], flags: Flags): Promise<void> {
  const option = words.find((word) => /^--\w/.test(word));
  if (option !== undefined) throw new Failure('usage', `unknown option '${option}'`);
  const { withRepository } = await import('../../session.ts');
  const { shownTree } = await import('../../../../host/arguments/shown-tree.ts');
  const { search } = await import('../../../../repository/read/search.ts');
  await withRepository(flags, { access: 'reads' }, async (repository) => {
    const { found, isCut, pages, fileless } = await search(await shownTree(repository), words.join(' '), flags.limit);
    await (flags.json ? printJsonArray(pages) : printHits(pages));
    if (fileless.length > 0)
      tell(`No file shows ${counted(fileless.length, 'more match', 'more matches')}, such as ${fileless[0]}.`);
    if (isCut) tell(`These are the best ${flags.limit}; --limit gives more.`);
    else if (found === 0 && !flags.json) tell('Nothing matches.');
  });
}

async function printHits(pages: AsyncIterable<readonly Hit[]>): Promise<void> {
  const shown = (await import('../../../../host/arguments/drive-paths.ts')).pathPrinter();
  for await (const hits of pages)
    await printLines(hits.map(({ path, line, text }) => `${shown(path)}:${line}:${text}`));
}
