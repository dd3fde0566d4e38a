import { open } from 'node:fs/promises';
import type { Command } from 'commander';
import type { TargetFlags } from '../../host/target.ts';
import { Failure } from '../../model/failure.ts';
import type { ImportSummary } from '../../transfer/import-run.ts';
import { examples } from '../arguments.ts';
import { progress } from '../progress.ts';
import { counted, printLines, tell } from '../terminal.ts';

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
  const { dryRun = false } = flags;
  // Opened first, so that a mistyped path creates no repository.
  const source = { name: path, bytes: path === '-' ? process.stdin : await bytesOf(path) };
  const summary = await withRepository(
    flags,
    { access: 'creates', path: path === '-' ? undefined : path },
    ({ store, author }) => {
      const { show, clear } = progress('Entities imported');
      return importTransactions(store, source, { author, dryRun, onProgress: show }).finally(clear);
    },
  );
  for (const warning of summary.warnings) tell(`warning: ${warning}`);
  await printLines([outcomeOf(summary, dryRun)]);
}

function outcomeOf({ transactions, created, updated, deleted, version }: ImportSummary, dryRun: boolean): string {
  const what = `${counted(transactions, 'transaction')}: ${created} created, ${updated} changed, ${deleted} deleted`;
  return dryRun ? `Would import ${what}.` : `Imported ${what}. The repository is at version ${version}.`;
}

async function bytesOf(path: string): Promise<AsyncIterable<Uint8Array>> {
  const file = await open(path).catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'ENOENT') throw new Failure('not-found', `there is no file ${path}`, 'Check its path.');
    throw new Failure('setup', `cannot read ${path} (${code})`, 'Give a file that you may read.');
  });
  if ((await file.stat()).isDirectory()) throw new Failure('is-folder', `${path} is a folder`, 'Give a file.');
  return file.createReadStream();
}
