import type { Command } from 'commander';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { type ChoosingFlags, withChoosingOptions } from './options.ts';

export function addDelete(program: Command): void {
  withChoosingOptions(program.command('delete'))
    .description('delete entities, and print the paths that they had')
    .argument('[ref|path...]', 'keys, uids or files; left out with --where')
    .addHelpText(
      'after',
      examples('entityfs delete welcome', "entityfs delete --where '{type: Task, status: complete}' --dry-run"),
    )
    .action((named: string[], _, command: Command) => run(named, command.optsWithGlobals()));
}

async function run(named: readonly string[], flags: ChoosingFlags): Promise<void> {
  if (named.length === 0 && flags.where === undefined) throw new Failure('usage', 'name an entity, or give --where');
  if (named.length > 0 && flags.where !== undefined)
    throw new Failure('usage', 'an entity and --where exclude each other', 'For a condition on entities, use --if.');
  await (await import('./patch-chosen.ts')).patchChosen(flags, named, null);
}
