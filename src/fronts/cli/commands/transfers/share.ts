import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { examples } from '../../arguments.ts';
import { counted, printJson, printLines, tell } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function addShare(program: Command): void {
  program
    .command('share')
    .description('store the files that fit no item in the repository, those on this machine and all new ones')
    .option('--dry-run', 'list what would be shared, and change nothing')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs share --dry-run', 'entityfs share'))
    .action((_, command: Command) => run(command.optsWithGlobals()));
}

async function run(flags: Flags): Promise<void> {
  const [{ findTarget }, { withTarget }, { share }] = await Promise.all([
    import('../../../../host/target.ts'),
    import('../../../../host/session.ts'),
    import('../../../../host/share.ts'),
  ]);
  const [target, isDryRun] = [await findTarget(flags), flags.dryRun ?? false];
  const access = isDryRun ? 'reads' : 'writes';
  const found = await withTarget(target, access, (repository) => share(repository, target.home, isDryRun, tell), tell);
  const { isFirst, shared, local, bytes } = found;
  if (flags.json) return printJson({ shared, local, bytes });
  const what = `${counted(shared.length, 'file')} (${counted(Math.ceil(bytes / 1024), 'KiB', 'KiB')})`;
  await printLines([
    ...shared,
    `${isDryRun ? 'Would share' : 'Shared'} ${what}. On this machine only: ${counted(local.length, 'file')}.`,
    ...(isFirst && !isDryRun ? ['New files are shared too, except those that .binder/sharing.yaml names.'] : []),
  ]);
}
