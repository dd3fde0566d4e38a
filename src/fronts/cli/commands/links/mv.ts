import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { counted, printJson, printLines, tell } from '../../terminal.ts';
import { withWritingOptions, type WritingFlags } from '../writing/options.ts';

export function addMv(program: Command): void {
  withWritingOptions(program.command('mv'))
    .description('move a file or folder, and rewrite the links to it in the same transaction')
    .argument('<from>', 'a path in a mount, or from the root of the drive')
    .argument('<to>', 'its new path, or a folder to move it into')
    .addHelpText('after', examples('entityfs mv "tasks/Start here.md" tasks/Welcome.md'))
    .action((from: string, to: string, _, command: Command) => move(from, to, command.optsWithGlobals()));
}

async function move(source: string, destination: string, flags: WritingFlags): Promise<void> {
  const { withRepository } = await import('../../session.ts');
  const { drivePaths } = await import('../../../../host/arguments/drive-paths.ts');
  const { loosePaths } = await import('../../../../host/local/loose-paths.ts');
  const { moveWithLinks } = await import('../../../../repository/links/move-with-links.ts');
  const [from = '', path = ''] = drivePaths([source, destination]);
  const dryRun = flags.dryRun ?? false;
  const { version, changes, to, rewritten, warnings } = await withRepository(
    flags,
    { access: dryRun ? 'reads' : 'writes', path: source },
    (repository, { home }) =>
      moveWithLinks(repository, from, destination.endsWith('/') ? `${path}/` : path, {
        loose: loosePaths(home, repository.store.id),
        dryRun,
        message: flags.message,
      }),
  );
  for (const warning of warnings) tell(`entityfs: warning: ${warning}`);
  if (flags.json) return printJson({ version, changes, warnings, path: to });
  const [moved, rewrote] = dryRun ? ['Would move', 'rewrite'] : ['Moved', 'rewrote'];
  const links = `, and ${rewrote} ${counted(rewritten.links, 'link')} in ${counted(rewritten.files, 'file')}`;
  await printLines([`${moved} ${from} to ${to}${rewritten.links === 0 ? '' : links}.`]);
}
