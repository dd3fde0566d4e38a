import { type Command, Option } from 'commander';
import type { Imported, ImportFlags } from '../../../../host/transfers/import.ts';
import { examples, wholeNumber } from '../../arguments.ts';
import { progress } from '../../progress.ts';
import { counted, printLines, tell } from '../../terminal.ts';

export function addImport(program: Command): void {
  program
    .command('import')
    .description(
      'import a folder of Markdown, a CSV file, a Binder workspace, transactions or an export; all or nothing',
    )
    .argument('<path>', 'a folder, a .csv, .tsv, .yaml, .json or .jsonl file, or - for standard input')
    .option('--type <type>', 'the type of the rows of a CSV, JSON or YAML file, or of the files of a folder')
    .option('--into <folder>', 'the folder of the drive that shows them (default: named after the path)')
    .option('--share', 'store the pictures and other files of a folder in the repository too, and new ones from now on')
    .option('--match <field>', 'update the records whose field equals that of a row, and create the rest')
    .addOption(
      new Option('--missing <action>', 'what becomes of the records that no row matches (default: keep)').choices([
        'keep',
        'delete',
      ]),
    )
    .option('--dry-run', 'show the changes, and import nothing')
    .option('-m, --message <text>', 'say why, in the log')
    .optionsGroup('Options for CSV, where the file does not settle it:')
    .option('--name <column>', 'the column that files are named after')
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
        "entityfs import issues.csv --type Issue --match 'Issue key' --missing delete",
        'entityfs import backup.jsonl.gz --repo restored',
        "echo '[{type: Task, title: Mop}]' | entityfs import -",
      ),
    )
    .action((path: string, _, command: Command) => run(path, command.optsWithGlobals()));
}

async function run(path: string, flags: ImportFlags): Promise<void> {
  const { importPath } = await import('../../../../host/transfers/import.ts');
  const imported = await importPath(path, flags, { warn: tell, progress });
  const { warnings, notes = [], looseFiles = 0 } = imported;
  for (const warning of warnings) tell(`warning: ${warning}`);
  const loose = looseFiles > 0 ? [`It brings ${counted(looseFiles, 'loose file')}, for this machine only.`] : [];
  const preview = imported.isFolder ? [] : (imported.preview ?? []);
  await printLines([...notes, ...loose, outcomeOf(imported, flags.dryRun ?? false), ...preview]);
}

function outcomeOf({ isFolder, transactions, created, updated, deleted, version }: Imported, dryRun: boolean): string {
  const what = `${counted(transactions, 'transaction')}: ${created} created, ${updated} changed, ${deleted} deleted`;
  if (dryRun) return isFolder ? 'This was a dry run: nothing was imported.' : `Would import ${what}.`;
  const done = !isFolder ? `Imported ${what}` : transactions === 0 ? 'No entity changed' : 'Imported';
  return `${done}. The repository is at version ${version}.`;
}
