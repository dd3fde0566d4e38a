import { type Command, Option } from 'commander';
import { examples, wholeNumber } from '../arguments.ts';

export function addImport(program: Command): void {
  program
    .command('import')
    .description(
      'import a folder of Markdown, a CSV file, a Binder workspace, transactions or an export; all or nothing',
    )
    .argument('<path>', 'a folder, a .csv, .tsv, .yaml, .json or .jsonl file, or - for standard input')
    .option('--type <type>', 'the type of the rows of a CSV file, or of the files of a folder')
    .option('--into <folder>', 'the folder of the drive that shows them (default: named after the path)')
    .option('--dry-run', 'print the summary, and import nothing')
    .optionsGroup('Options for CSV, where the file does not settle it:')
    .option('--add-fields', 'make a new field even of a column that looks meant for one that exists')
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2031').choices(['day-first', 'month-first']))
    .addOption(new Option('--decimal-mark <mark>', 'how to read 1,234 and 1.234').choices(['point', 'comma']))
    .option('--separator <character>', 'what stands between cells: one character, or tab')
    .option('--encoding <name>', 'such as windows-1250, macintosh or shift_jis')
    .option('--header <line>', 'the line that holds the names of the columns', wholeNumber)
    .addHelpText(
      'after',
      examples(
        'entityfs import ~/vault --into notes',
        'entityfs import books.csv --type Book',
        'entityfs import backup.jsonl.gz --repo restored',
        "echo '[{type: Task, title: Mop}]' | entityfs import -",
      ),
    )
    .action(async (path: string, _, command: Command) => {
      const { importPath } = await import('../import-path.ts');
      await importPath(path, command.optsWithGlobals());
    });
}
