import type { Command } from 'commander';
import type { TargetFlags } from '../../host/target.ts';
import { examples } from '../arguments.ts';
import { progress } from '../progress.ts';
import { tell, write } from '../terminal.ts';

export function addExport(program: Command): void {
  program
    .command('export')
    .description('write the whole repository, with its history, in a form that import restores exactly')
    .argument('<file>', 'a file to write, compressed if it ends in .gz, or - for standard output')
    .addHelpText(
      'after',
      examples('entityfs export backup.jsonl.gz', 'entityfs export - | entityfs import - --repo copy'),
    )
    .action((file: string, _, command: Command) => run(file, command.optsWithGlobals()));
}

async function run(file: string, flags: TargetFlags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { writeWhole } = await import('../output-file.ts');
  const { exportText } = await import('../../transfer/export/write.ts');
  await withRepository(flags, { access: 'reads', path: file === '-' ? undefined : file }, async ({ store }) => {
    const { version } = await store.head();
    if (file === '-') {
      for await (const text of exportText(store, version)) await write(text);
      return;
    }
    const { show, clear } = progress('Versions exported');
    const text = exportText(store, version, (done) => show(done, version));
    await writeWhole(file, text).finally(clear);
    tell(`Exported the repository ${store.name}, up to version ${version}, to ${file}.`);
  });
}
