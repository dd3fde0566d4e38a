import { mountTable } from '../../host/mounts/mount-table.ts';
import { findTarget, type TargetFlags } from '../../host/target.ts';
import { type FolderSummary, importFolder } from '../../transfer/folder/import-folder.ts';
import { ImportedFiles } from '../../host/local/imported-files.ts';
import { progress } from './progress.ts';
import { withTarget } from './session.ts';
import { printLines, tell } from './terminal.ts';

export interface FolderFlags extends TargetFlags {
  readonly type?: string;
  readonly into?: string;
  readonly dryRun?: boolean;
}

/** `import FOLDER`, for a folder of Markdown. */
export async function runFolderImport(path: string, flags: FolderFlags): Promise<void> {
  const { type, into, dryRun = false } = flags;
  const target = await findTarget(flags, path);
  const barred = new Map([
    ...mountTable()
      .filter(({ home }) => home !== null)
      .map(({ mountPoint }) => [mountPoint, 'it is an entityfs mount'] as const),
    [target.home, 'it holds the local state of entityfs'],
  ]);
  const summary = await withTarget(target, 'imports', async ({ store, author }) => {
    const { show, clear } = progress('Markdown files');
    const imported = new ImportedFiles(target.home, store);
    const onLoose = dryRun ? undefined : (source: string, to: string): void => imported.addCopy(source, to, barred);
    try {
      const done = await importFolder(store, path, { author, type, into, dryRun, barred, onLoose, onProgress: show });
      return dryRun ? done : { ...done, warnings: [...done.warnings, ...imported.place(done.isEntity)] };
    } finally {
      clear();
      imported.close();
    }
  });
  for (const warning of summary.warnings) tell(`warning: ${warning}`);
  await printLines([...summary.notes, outcomeOf(summary, dryRun)]);
}

function outcomeOf({ transactions, version }: FolderSummary, dryRun: boolean): string {
  if (dryRun) return 'This was a dry run: nothing was imported.';
  return `${transactions === 0 ? 'No entity changed' : 'Imported'}. The repository is at version ${version}.`;
}
