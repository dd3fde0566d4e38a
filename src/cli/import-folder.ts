import { localFolders } from '../host/local-folder.ts';
import { mountTable } from '../host/mount-table.ts';
import { findTarget, type TargetFlags } from '../host/target.ts';
import { type FolderSummary, importFolder } from '../transfer/folder/import-folder.ts';
import { LooseImport } from '../vfs/loose-import.ts';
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
  const summary = await withTarget(target, dryRun ? 'rehearses' : 'creates', async ({ store, author }) => {
    const { show, clear } = progress('Markdown files');
    const done = await importFolder(store, path, { author, type, into, dryRun, barred, onProgress: show }).finally(
      clear,
    );
    for (const warning of done.warnings) warn(warning);
    if (dryRun) return done;
    const copiers = localFolders(target.home, store.id).map((folder) => new LooseImport(folder, barred, warn));
    for await (const folder of done.folders()) for (const copier of copiers) copier.copy(folder);
    return done;
  });
  await printLines([...summary.notes, outcomeOf(summary, dryRun)]);
}

function warn(warning: string): void {
  tell(`warning: ${warning}`);
}

function outcomeOf({ transactions, version }: FolderSummary, dryRun: boolean): string {
  if (dryRun) return 'This was a dry run: nothing was imported.';
  return `${transactions === 0 ? 'No entity changed' : 'Imported'}. The repository is at version ${version}.`;
}
