import { type Command, Option } from 'commander';
import type { MountFlags } from '../../../../host/serving/mount.ts';
import { examples } from '../../arguments.ts';
import { tell } from '../../terminal.ts';

export function addMount(program: Command): void {
  program
    .command('mount')
    .description('mount a repository as a drive')
    .argument('<dir>', 'an empty folder; it is created if need be')
    .option('--foreground', 'serve from this process, until it is unmounted or interrupted')
    .option('--read-only', 'refuse all changes')
    .option('--at <version|time>', 'show the repository as it was then, read-only')
    .addOption(
      new Option('--driver <name>', 'by default native, or portable where that is not built').choices([
        'native',
        'portable',
      ]),
    )
    .option('--allow-other', "let this machine's other users in")
    .addHelpText('after', examples('entityfs mount ~/entityfs', 'entityfs mount /tmp/before --at 1'))
    .action((dir: string, _, command: Command) => run(dir, command.optsWithGlobals()));
}

async function run(dir: string, flags: MountFlags): Promise<void> {
  const { mount } = await import('../../../../host/serving/mount.ts');
  const { mount: record, notices } = await mount(dir, flags);
  for (const notice of notices) tell(notice);
  const manner = record.at !== null ? `, as it was at version ${record.at}` : record.readOnly ? ', read-only' : '';
  const shown = record.draft === null ? record.repository : `the draft ${record.draft} of ${record.repository}`;
  tell(`Mounted ${shown} on ${record.mountPoint}${manner}.`);
}
