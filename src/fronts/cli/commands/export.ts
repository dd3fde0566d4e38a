import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import { listed } from '../../../model/wording.ts';
import { examples } from '../arguments.ts';
import { progress } from '../progress.ts';
import { counted, tell, write } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly loose: boolean;
}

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

async function run(file: string, flags: Flags): Promise<void> {
  const { findTarget } = await import('../../../host/target.ts');
  const { exportText } = await import('../../../transfer/export/write.ts');
  const { buildConfig } = await import('../../../model/schema/config.ts');
  const { importedFolders } = await import('../../../transfer/folder/setup.ts');
  const { carriedFiles, partsOf } = await import('../../../host/local/carried-files.ts');
  const { writeWhole } = await import('../../../host/local/output-file.ts');
  const { withTarget } = await import('../session.ts');
  const target = await findTarget(flags, file === '-' ? undefined : file);
  await withTarget(target, 'reads', async ({ store }) => {
    const { version } = await store.head();
    const imported = importedFolders(buildConfig(await store.snapshot(version).configs()));
    const luggage = flags.loose ? carriedFiles(target.home, store.id, imported) : undefined;
    const files = luggage?.carried ?? new Map<string, string>();
    const loose = partsOf(files);
    if (luggage?.left.size) tell(`warning: hidden or temporary loose files stay behind: ${listed([...luggage.left])}`);
    if (file === '-') {
      for await (const text of exportText(store, version, { loose })) await write(text);
      return;
    }
    const { show, clear } = progress('Versions exported');
    await writeWhole(file, exportText(store, version, { loose, onProgress: (done) => show(done, version) })).finally(
      clear,
    );
    const extra = files.size > 0 ? `, with ${counted(files.size, 'loose file')} of this machine,` : '';
    tell(`Exported the repository ${store.name} at version ${version}${extra} to ${file}.`);
  });
}
