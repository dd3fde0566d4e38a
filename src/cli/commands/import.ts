import type { Command } from 'commander';
import { examples } from '../arguments.ts';

export function addImport(program: Command): void {
  program
    .command('import')
    .description('import transactions, a list of entities or an export; all or nothing')
    .argument('<path>', 'a .yaml, .json or .jsonl file, or - for standard input')
    .option('--type <type>', 'the type of the files of a folder')
    .option('--into <folder>', "the folder of the drive that shows them (default: the input's name)")
    .option('--dry-run', 'print the summary, and import nothing')
    .addHelpText(
      'after',
      examples('entityfs import tasks.yaml', "echo '[{type: Task, title: Mop}]' | entityfs import -"),
    )
    .action(async (path: string, _, command: Command) => {
      const { importPath } = await import('../import-path.ts');
      await importPath(path, command.optsWithGlobals());
    });
}
