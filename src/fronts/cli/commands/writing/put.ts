import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { tell } from '../../terminal.ts';
import { withWritingOptions, type WritingFlags } from './options.ts';

interface Flags extends WritingFlags {
  readonly base?: string;
}

export function addPut(program: Command): void {
  withWritingOptions(
    program.command('put').option('--base <base>', 'from `cat --json`: merge with what others have changed since'),
  )
    .description('save standard input as a file, and print the path that it has then')
    .argument('<path>', 'from the root of the drive, or in a mount')
    .addHelpText(
      'after',
      examples(
        "echo 'Twice a week.' | entityfs put 'tasks/Water the plants.md'",
        `entityfs put 'tasks/Start here.md' --base "$base" < edited.md`,
      ),
    )
    .action((path: string, _, command: Command) => put(path, command.optsWithGlobals()));
}

async function put(given: string, flags: Flags): Promise<void> {
  const bytes = await (await import('../../input-text.ts')).readStandardInput();
  const { commitAndPrint } = await import('./commit.ts');
  const { pathMeant } = await import('../../../../host/arguments/subjects.ts');
  const { intentToPut } = await import('../../../../repository/attachments/put.ts');
  await commitAndPrint(flags, given, async (repository) => {
    const tree = await repository.now();
    const path = await pathMeant(tree, given);
    const intent = await intentToPut(repository, tree, { path, bytes, base: flags.base }, flags.dryRun ?? false);
    if (intent.kind === 'attach') tell(`${path} fits no navigation item, so it is an attachment.`);
    return [intent];
  });
}
