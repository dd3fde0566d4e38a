import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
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
  const { pathMeant } = await import('../../../../host/subjects.ts');
  await commitAndPrint(flags, given, async (repository) => {
    return { kind: 'put', path: await pathMeant(await repository.now(), given), bytes, base: flags.base };
  });
}
