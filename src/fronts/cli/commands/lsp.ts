import type { Command } from 'commander';
import { Failure } from '../../../model/failure.ts';
import type { TargetFlags } from '../../../host/target.ts';
import { examples } from '../arguments.ts';

export function addLsp(program: Command): void {
  program
    .command('lsp')
    .description('serve an editor, by the Language Server Protocol on standard input and output')
    .option('--stdio', 'changes nothing; some editors pass it')
    .addHelpText('after', examples('entityfs lsp'))
    .action((_, command: Command) => serve(program.version()!, command.optsWithGlobals()));
}

async function serve(version: string, { author, db, repo, draft }: TargetFlags): Promise<void> {
  if ((db ?? repo ?? draft) !== undefined)
    throw new Failure('usage', 'each file’s mount names its repository', 'Leave out --db, --repo and --draft.');
  const { serveLsp } = await import('../../lsp/serve.ts');
  serveLsp(version, { author });
}
