import { Argument, type Command } from 'commander';
import type { Migration } from '../../../repository/migrate/migration.ts';
import { examples } from '../arguments.ts';
import { withWritingOptions, type WritingFlags } from './writing/options.ts';

export interface MigrateFlags extends WritingFlags {
  readonly map?: string;
  readonly match?: string;
  readonly many?: boolean;
}

/** Each with what it takes. */
const MIGRATIONS = {
  'rename-field': ['OLD', 'NEW'],
  'rename-type': ['OLD', 'NEW'],
  'rename-view': ['OLD', 'NEW'],
  'rename-option': ['FIELD', 'OLD', 'NEW'],
  convert: ['FIELD', 'DATATYPE'],
  keys: ['TYPE', 'PATTERN'],
} as const satisfies Record<Migration['kind'], readonly string[]>;

export function addMigrate(program: Command): void {
  const kinds = Object.entries(MIGRATIONS).map(([kind, names]) => `${kind} ${names.join(' ')}`);
  withWritingOptions(
    program
      .command('migrate')
      .description('rename or convert a part of the schema, with all values, views and files')
      .addArgument(new Argument('<migration>').choices(Object.keys(MIGRATIONS)))
      .argument('<names...>', kinds.join('; '))
      .option('--map <yaml>', 'convert: what some values mean, as {OLD: NEW}; null drops one')
      .option('--match <field>', 'convert to relation: the field of the targets that the values name')
      .option('--many', 'convert: make it a list, whose members commas part'),
  )
    .addHelpText(
      'after',
      examples(
        'entityfs migrate rename-option status complete done',
        'entityfs migrate convert requires relation --match number',
        "entityfs migrate keys Task 'T-{n}'",
      ),
    )
    .action(async (kind: Migration['kind'], names: string[], _, command: Command) => {
      const { runMigration } = await import('../migrating.ts');
      await runMigration(kind, names, MIGRATIONS[kind], command.optsWithGlobals());
    });
}
