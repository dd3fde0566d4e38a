import type { Command } from 'commander';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { type ChoosingFlags, patchTyped, withChoosingOptions } from './options.ts';

export function addSet(program: Command): void {
  withChoosingOptions(program.command('set'))
    .description('change fields of one entity, or of all that match a filter, and print their paths')
    .usage('[options] <ref|path>|--where <yaml> <field=value...>')
    .argument('[ref|path]', 'a key, a uid or a file; left out with --where')
    .argument('[field=value...]', 'FIELD= empties a field; += and -= add to a list or number, and take from it')
    .addHelpText(
      'after',
      examples(
        "entityfs set welcome status=complete tags+=done --if '{status: active}'",
        "entityfs set --where '{type: Task, status: pending}' --order-by priority --limit 1 status=active",
      ),
    )
    .action((_ref, _typed, _, command: Command) => set(command.args, command.optsWithGlobals()));
}

async function set(args: readonly string[], flags: ChoosingFlags): Promise<void> {
  const named = flags.where === undefined ? args.slice(0, 1) : [];
  if (flags.where === undefined && (args.length === 0 || (/^[\w-]+[+-]?=/.test(args[0]!) && !args[0]!.includes('.'))))
    throw new Failure('usage', 'name an entity before the fields, or give --where');
  if (flags.where !== undefined && args[0]?.includes('=') === false)
    throw new Failure('usage', 'an entity and --where exclude each other', 'For a condition on one entity, use --if.');
  const patches = args.slice(named.length).map(patchTyped);
  if (patches.length === 0) throw new Failure('usage', 'no field is given', 'Add one, such as status=active.');
  await (await import('./patch-chosen.ts')).patchChosen(flags, named, patches);
}
