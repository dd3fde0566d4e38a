import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { printJsonArray, printLines } from '../../terminal.ts';
import { type ReadingFlags, withReadingOptions } from './options.ts';

const PAGE = 1000;

export function addLs(program: Command): void {
  withReadingOptions(program.command('ls'))
    .description('print the names in a folder of the drive')
    .argument('[path]', 'from the root of the drive, or in a mount', '.')
    .addHelpText('after', examples('entityfs ls board/active', 'entityfs ls tasks --at yesterday'))
    .action((path: string, _, command: Command) => list(path, command.optsWithGlobals()));
}

async function list(given: string, flags: ReadingFlags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { pathToRead, treeMeant } = await import('../../../../host/arguments/subjects.ts');
  const { Revision } = await import('../../../../repository/read/revision.ts');
  await withRepository(flags, { access: 'reads', path: given }, async (repository) => {
    const { tree, path } = await pathToRead(repository, await treeMeant(repository, given, flags.at), given);
    const pages = inPages(new Revision(repository, tree).list(path));
    if (flags.json) return printJsonArray(pages);
    const mark = process.stdout.isTTY ? '/' : '';
    for await (const page of pages)
      await printLines(page.map(({ name, kind }) => name + (kind === 'folder' ? mark : '')));
  });
}

async function* inPages<T>(items: AsyncIterable<T>): AsyncIterable<T[]> {
  const page: T[] = [];
  for await (const item of items) if (page.push(item) === PAGE) yield page.splice(0);
  yield page;
}
