import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { printJson, printLines, write } from '../../terminal.ts';
import { type ReadingFlags, withReadingOptions } from './options.ts';

export function addCat(program: Command): void {
  withReadingOptions(program.command('cat'), 'print the text with its base, for `put --base`')
    .description('print a file of the drive')
    .argument('<path|ref>', 'a path, or the key or uid of an entity')
    .addHelpText('after', examples("entityfs cat 'tasks/Start here.md'", 'entityfs cat welcome --at 1'))
    .action((given: string, _, command: Command) => cat(given, command.optsWithGlobals()));
}

async function cat(given: string, flags: ReadingFlags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { fileMeant, treeMeant } = await import('../../../../host/arguments/subjects.ts');
  const { Revision } = await import('../../../../repository/read/revision.ts');
  await withRepository(flags, { access: 'reads', path: given }, async (repository) => {
    const { tree, path } = await fileMeant(repository, await treeMeant(repository, given, flags.at), given);
    const { text, bytes, base } = await new Revision(repository, tree).read(path);
    if (flags.json) await printJson({ path, text, base });
    // Only a terminal is spared control characters: a file must get the bytes as they are.
    else await (process.stdout.isTTY ? printLines(text.replace(/\r?\n$/, '').split(/\r?\n/)) : write(bytes));
  });
}
