import type { Command } from 'commander';
import { examples } from '../../arguments.ts';
import { tell } from '../../terminal.ts';

export function addUnmount(program: Command): void {
  program
    .command('unmount')
    .description('finish pending work and unmount')
    .argument('<dir>', 'the mount point')
    .addHelpText('after', examples('entityfs unmount ~/entityfs'))
    .action(run);
}

async function run(dir: string): Promise<void> {
  const { canonicalPath } = await import('../../../../host/mounts/mount-table.ts');
  const { unmount } = await import('../../../../host/mounts/unmount.ts');
  const mountPoint = canonicalPath(dir);
  // This process must not be what keeps the mount busy.
  process.chdir('/');
  await unmount(mountPoint, tell);
  tell(`Unmounted ${mountPoint}.`);
}
