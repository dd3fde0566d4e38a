import { type Command, Option } from 'commander';
import type { DriverName } from '../../../drivers/driver.ts';
import type { MountSettings } from '../../../host/serving/serve.ts';
import type { TargetFlags } from '../../../host/target.ts';
import { Failure } from '../../../model/failure.ts';
import { examples } from '../arguments.ts';
import { tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly foreground?: boolean;
  readonly readOnly?: boolean;
  readonly at?: string;
  readonly driver?: DriverName;
  readonly allowOther?: boolean;
}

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
    .action((dir: string, _, command: Command) => mount(dir, command.optsWithGlobals()));
}

async function mount(dir: string, flags: Flags): Promise<void> {
  if (dir === '') throw new Failure('usage', 'the name of the folder is empty');
  const { checkHomeIsOutside } = await import('../../../host/mounts/mount-point.ts');
  const { canonicalPath } = await import('../../../host/mounts/mount-table.ts');
  const { findTarget, rowAround, targetOutsideMounts } = await import('../../../host/target.ts');
  const { at, driver, readOnly = false, allowOther = false } = flags;
  const mountPoint = canonicalPath(dir);
  // A shell is often still inside the mount that died, which can no longer name its repository.
  const target = rowAround()?.mountPoint === mountPoint ? targetOutsideMounts(flags) : await findTarget(flags);
  const settings: MountSettings = { target, mountPoint, at, driver, readOnly, allowOther };
  checkHomeIsOutside(target.home, mountPoint);

  const start = flags.foreground
    ? (await import('../../../host/serving/serve.ts')).serve
    : (await import('../../../host/serving/launch.ts')).launch;
  const { mount: record, notices } = await start(settings);
  for (const notice of notices) tell(notice);
  const manner = record.at !== null ? `, as it was at version ${record.at}` : record.readOnly ? ', read-only' : '';
  tell(`Mounted ${record.repository} on ${mountPoint}${manner}.`);
}
