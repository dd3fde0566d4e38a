import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import { examples } from '../arguments.ts';
import { tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly readOnly?: boolean;
}

export function addMcp(program: Command): void {
  program
    .command('mcp')
    .description('serve the repository to a coding agent, by the Model Context Protocol on standard input and output')
    .option('--read-only', 'offer no tool that writes')
    .addHelpText('after', examples('entityfs mcp --author agent', 'entityfs mcp --read-only'))
    .action((_, command: Command) => serve(program.version()!, command.optsWithGlobals()));
}

async function serve(version: string, flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { settleMountsOf } = await import('../../../host/mounts/settle.ts');
  const { serveMcp } = await import('../../mcp/serve.ts');
  const readOnly = flags.readOnly ?? false;
  await withRepository(flags, { access: readOnly ? 'reads' : 'writes' }, (repository, { home }) => {
    const settleMounts = (): Promise<void> => settleMountsOf(home, repository.store.id, tell);
    return serveMcp({ repository, settleMounts }, { version, readOnly, warn: tell });
  });
}
