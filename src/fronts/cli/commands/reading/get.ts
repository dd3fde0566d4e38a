import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { printJson, printLines } from '../../terminal.ts';
import { type ReadingFlags, withReadingOptions } from './options.ts';

export function addGet(program: Command): void {
  withReadingOptions(program.command('get'))
    .description('print all fields of an entity')
    .argument('<ref|path>', 'a key, a uid or a file')
    .addHelpText('after', examples('entityfs get welcome', 'entityfs get welcome --json | jq -r .status'))
    .action((given: string, _, command: Command) => get(given, command.optsWithGlobals()));
}

async function get(given: string, flags: ReadingFlags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { pathToRead, refMeant, treeMeant } = await import('../../../../host/arguments/subjects.ts');
  const { Revision } = await import('../../../../repository/read/revision.ts');
  const entity = await withRepository(flags, { access: 'reads', path: given }, async (repository) => {
    const shown = await treeMeant(repository, given, flags.at);
    const { tree, path } = given.includes('/history/')
      ? await pathToRead(repository, shown, given)
      : { tree: shown, path: given };
    return new Revision(repository, tree).entity(await refMeant(async () => tree, tree === shown ? given : `/${path}`));
  });
  await (flags.json ? printJson(entity) : printLines((await import('../../printing/yaml-lines.ts')).yamlLines(entity)));
}
