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
  const { startDatabase, stopDatabase } = await import('../../../host/database/start-stop.ts');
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
