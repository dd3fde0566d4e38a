import type { Command } from 'commander';
import type { ExportFlags } from '../../../../host/transfers/export.ts';
import { examples } from '../../arguments.ts';
import { progress } from '../../progress.ts';
import { counted, tell, write } from '../../terminal.ts';

export function addExport(program: Command): void {
  program
    .command('export')
    .description('write the whole repository, with its history, in a form that import restores exactly')
    .argument('<file>', 'a file to write, compressed if it ends in .gz, or - for standard output')
    .option('--no-loose', "leave out the loose files, such as images, of this machine's mounts")
    .addHelpText(
      'after',
      examples('entityfs export backup.jsonl.gz', 'entityfs export - | entityfs import - --repo copy'),
    )
    .action((file: string, _, command: Command) => run(file, command.optsWithGlobals()));
}

async function run(file: string, flags: ExportFlags): Promise<void> {
  const { exportTo } = await import('../../../../host/transfers/export.ts');
  const made = await exportTo(file === '-' ? write : file, flags, { warn: tell, progress });
  if (file === '-') return;
  const extra = made.looseFiles > 0 ? `, with ${counted(made.looseFiles, 'loose file')} of this machine,` : '';
  tell(`Exported the repository ${made.repository} at version ${made.version}${extra} to ${file}.`);
}
