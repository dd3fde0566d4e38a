import { Argument, type Command } from 'commander';
import { examples } from '../arguments.ts';
import { printLines, tell } from '../terminal.ts';

export function addDb(program: Command): void {
  program
    .command('db')
    .description('start or stop the private database, or print its URL')
    .addArgument(new Argument('<action>', 'url also starts it').choices(['start', 'stop', 'url']))
    .addHelpText('after', examples('psql "$(entityfs db url)"', 'entityfs db stop'))
    .action(db);
}

async function db(action: 'start' | 'stop' | 'url'): Promise<void> {
  const { entityfsHome } = await import('../../../host/local/home.ts');
  const { canonicalPath } = await import('../../../host/mounts/mount-table.ts');
  const { privateDatabasePid, startPrivateDatabase, stopPrivateDatabase } =
    await import('../../../host/database/private-database.ts');
  const { runningMounts } = await import('../../../host/mounts/registry.ts');
  const { settle } = await import('../../../host/mounts/settle.ts');
  const home = canonicalPath(entityfsHome());
  const mounts = runningMounts(home).filter(({ privateDatabase }) => privateDatabase);

  if (action === 'stop') {
    if (privateDatabasePid(home) !== null) await settle(mounts, tell);
    const stopped = await stopPrivateDatabase(home);
    tell(stopped ? 'Stopped the private database.' : 'The private database is not running.');
    for (const { mountPoint } of mounts)
      tell(`${mountPoint} is still mounted, and needs \`entityfs db start\` to work.`);
    return;
  }
  const url = await startPrivateDatabase(home);
  await settle(mounts, tell);
  if (action === 'url') await printLines([url]);
  else tell('The private database is running.');
}
