import { type Command, Option } from 'commander';
import { examples } from '../../arguments.ts';
import { printJson, printLines } from '../../terminal.ts';
import { type ReadingFlags, withReadingOptions } from './options.ts';

interface Flags extends ReadingFlags {
  readonly typescript?: boolean;
}

export function addSchema(program: Command): void {
  withReadingOptions(program.command('schema'))
    .description('print the types, fields, options and folders, the built-in ones too')
    .argument('[type]', 'only that type, its fields and its folders')
    .addOption(
      new Option('--typescript', 'print an interface for each type, as `get --json` gives it').conflicts('json'),
    )
    .addHelpText('after', examples('entityfs schema Task', 'entityfs schema --typescript > entities.ts'))
    .action((type: string | undefined, _, command: Command) => run(type, command.optsWithGlobals()));
}

async function run(type: string | undefined, flags: Flags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { treeMeant } = await import('../../../../host/arguments/subjects.ts');
  const { schemaJson, schemaOfType } = await import('../../../../repository/read/schema-json.ts');
  const tree = await withRepository(flags, { access: 'reads' }, (repository) => treeMeant(repository, '.', flags.at));
  const schema = type === undefined ? schemaJson(tree) : schemaOfType(tree, type);
  if (flags.json) return printJson(schema);
  if (flags.typescript)
    return printLines((await import('../../printing/schema-typescript.ts')).typescriptLines(schema));
  await printLines((await import('../../../../repository/read/schema-outline.ts')).schemaOutline(schema));
}
