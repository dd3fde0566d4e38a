import { mountTable } from '../mounts/mount-table.ts';
import { findTarget, type TargetFlags } from '../target.ts';
import { type FolderSummary, importFolder } from '../../transfer/folder/import-folder.ts';
import { ImportedFiles } from '../local/imported-files.ts';
import { withTarget } from '../session.ts';
import type { Reporter } from './reporter.ts';

export interface FolderFlags extends TargetFlags {
  readonly type?: string;
  readonly into?: string;
  readonly dryRun?: boolean;
  readonly message?: string;
  readonly share?: boolean;
}

/** `import FOLDER`, for a folder of Markdown. */
export async function runFolderImport(path: string, flags: FolderFlags, reporter: Reporter): Promise<FolderSummary> {
  const { type, into, share, message, dryRun = false } = flags;
  const target = await findTarget(flags, path);
  const barred = new Map([
    ...mountTable()
      .filter(({ home }) => home !== null)
      .map(({ mountPoint }) => [mountPoint, 'it is an entityfs mount'] as const),
    [target.home, 'it holds the local state of entityfs'],
  ]);
  return withTarget(
    target,
    'imports',
    async ({ store, author }) => {
      const { show, clear } = reporter.progress('Markdown files');
      const imported = new ImportedFiles(target.home, store);
      const onLoose = dryRun ? undefined : (source: string, to: string): void => imported.addCopy(source, to, barred);
      try {
        const done = await importFolder(store, path, {
          author,
          type,
          into,
          share,
          dryRun,
          message,
          barred,
          onLoose,
          onProgress: show,
        });
        if (dryRun) return done;
        imported.dropCopiesOf(done.attachments);
        return { ...done, warnings: [...done.warnings, ...imported.place(done.isEntity)] };
      } finally {
        clear();
        imported.close();
      }
    },
    reporter.warn,
  );
}
