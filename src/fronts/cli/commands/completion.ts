import { Argument, type Command } from 'commander';
import { examples } from '../arguments.ts';
import { write } from '../terminal.ts';

export function addCompletion(program: Command): void {
  program
    .command('completion')
    .description("print a shell's completion script")
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh']))
    .addHelpText(
      'after',
      examples('source <(entityfs completion bash)', 'entityfs completion zsh > "${fpath[1]}/_entityfs"'),
    )
    .action(async (shell: 'bash' | 'zsh') => {
      const { bashCompletion, zshCompletion } = await import('../completion-scripts.ts');
      await write(shell === 'bash' ? bashCompletion(program) : zshCompletion(program));
    });
}
