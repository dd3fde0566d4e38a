import { Argument, type Command } from 'commander';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { progress } from '../../progress.ts';
import { printLines, tell } from '../../terminal.ts';

export function addDb(program: Command): void {
  program
    .command('db')
    .description('start or stop the private database, print its URL, or move it to the newest Postgres')
    .addArgument(new Argument('<action>', 'url also starts it').choices(['start', 'stop', 'url', 'upgrade']))
    .option('--dry-run', 'with upgrade: say what it would do, and change nothing')
    .addHelpText('after', examples('psql "$(entityfs db url)"', 'entityfs db stop'))
    .action(db);
}

async function upgrade(isDryRun: boolean): Promise<void> {
  const { upgradeDatabase } = await import('../../../../host/database/start-stop.ts');
  const { from, to, bytes } = await upgradeDatabase(isDryRun, { warn: tell, progress });
  const move = `the private database, of ${Math.ceil(bytes / 2 ** 20).toLocaleString('en')} MiB, from Postgres ${from} to ${to}.`;
  if (from === to) tell(`The private database is on Postgres ${from}, the newest that is installed.`);
  else tell(`${isDryRun ? 'Would move' : 'Moved'} ${move}`);
}

async function db(action: 'start' | 'stop' | 'url' | 'upgrade', { dryRun = false }): Promise<void> {
  if (action === 'upgrade') return upgrade(dryRun);
  if (dryRun) throw new Failure('usage', '--dry-run goes only with upgrade');
  const { startDatabase, stopDatabase } = await import('../../../../host/database/start-stop.ts');
  if (action === 'stop') {
    const { wasRunning, mounts } = await stopDatabase(tell);
    tell(wasRunning ? 'Stopped the private database.' : 'The private database is not running.');
    for (const { mountPoint } of mounts)
      tell(`${mountPoint} is still mounted, and needs \`entityfs db start\` to work.`);
    return;
  }
  const url = await startDatabase(tell);
  if (action === 'url') await printLines([url]);
  else tell('The private database is running.');
}
