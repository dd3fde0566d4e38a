import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { patchTyped, withWritingOptions, type WritingFlags } from './options.ts';

export function addCreate(program: Command): void {
  withWritingOptions(program.command('create'))
    .description('create an entity, and print its path')
    .argument('<type>', 'as `entityfs schema` lists them')
    .argument('[field=value...]', 'a list is a,b and a relation is its target’s key')
    .addHelpText('after', examples("entityfs create Task title='Water the plants' tags=home,weekly partOf=first-steps"))
    .action((type: string, typed: string[], _, command: Command) => create(type, typed, command.optsWithGlobals()));
}

async function create(type: string, typed: readonly string[], flags: WritingFlags): Promise<void> {
  const patches = typed.map(patchTyped);
  const { commitAndPrint } = await import('./commit.ts');
  await commitAndPrint(flags, undefined, () => [{ kind: 'patch-new', type, patches }]);
}
