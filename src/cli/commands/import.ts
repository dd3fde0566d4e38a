import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { TargetFlags } from '../../host/target.ts';
import { Failure } from '../../model/failure.ts';
import { examples } from '../arguments.ts';
import { progressBar } from '../progress.ts';
import { printLines } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly dryRun?: boolean;
}

export function addImport(program: Command): void {
  program
    .command('import')
    .description('import a transaction file or a list of entities; all or nothing')
    .argument('<path>', 'a .yaml, .json or .jsonl file, or - for standard input')
    .option('--dry-run', 'check it, and import nothing')
    .addHelpText(
      'after',
      examples('entityfs import tasks.yaml', "echo '[{type: Task, title: Mop}]' | entityfs import -"),
    )
    .action((path: string, _, command: Command) => run(path, command.optsWithGlobals()));
}

async function run(path: string, flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { importTransactions } = await import('../../transfer/import-transactions.ts');
  const input = await read(path);
  const bar = progressBar('Importing');
  const summary = await withRepository(flags, { access: 'creates', path }, ({ store, author }) =>
    importTransactions(store, input, { author, dryRun: flags.dryRun }).finally(bar.clear),
  );
  await printLines([JSON.stringify(summary)]);
}

async function read(path: string): Promise<{ name: string; bytes: Buffer }> {
  try {
    return path === '-'
      ? { name: 'stdin', bytes: await buffer(process.stdin) }
      : { name: path, bytes: await readFile(path) };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new Failure('not-found', `there is no file ${path}`, 'Check its path.');
    throw new Failure('setup', `cannot read ${path} (${code})`, 'Give a file that you may read.');
  }
}
