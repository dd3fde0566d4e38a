import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { printJson, printLines } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly all?: boolean;
  readonly json?: boolean;
}

export function addLocate(program: Command): void {
  program
    .command('locate')
    .description("print an entity's file, relative to the root of a mount")
    .argument('<ref>', 'a key or a uid')
    .option('--all', 'print every place that shows it, best first')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs locate welcome', 'entityfs locate welcome --all'))
    .action((ref: string, _, command: Command) => run(ref, command.optsWithGlobals()));
}

async function run(ref: string, flags: Flags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { shownTree } = await import('../../../../host/arguments/shown-tree.ts');
  const { Revision } = await import('../../../../repository/read/revision.ts');
  await withRepository(flags, { access: 'reads' }, async (repository) => {
    const places = await new Revision(repository, await shownTree(repository)).locate(ref, flags.all ?? false);
    if (places.length === 0) {
      const remedy = 'Add a navigation item that selects it, or give it the fields that a path needs.';
      throw new Failure('not-found', `no file shows ${ref}`, remedy);
    }
    if (flags.json) await printJson(flags.all ? places : places[0]);
    else await printLines(places.map(({ path, line }) => (line === undefined ? path : `${path}:${line}`)));
  });
}
