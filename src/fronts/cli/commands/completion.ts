import { Argument, type Command } from 'commander';
import { Failure } from '../../../model/failure.ts';
import { examples } from '../arguments.ts';
import { printLines, write } from '../terminal.ts';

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
      const { bashCompletion, zshCompletion } = await import('../completion/scripts.ts');
      await write(shell === 'bash' ? bashCompletion(program) : zshCompletion(program));
    });
  // The scripts call this. The words come on standard input, each ended by NUL, since one may hold a password.
  program.command('offer-words', { hidden: true }).action(async () => {
    const { wordsOffered } = await import('../completion/words.ts');
    const words = String(await (await import('../input-text.ts')).readStandardInput()).split('\0');
    if (words.length < 2) throw new Failure('usage', 'offer-words is for the completion scripts');
    await printLines(await wordsOffered(program, words.slice(0, -1)));
  });
}
