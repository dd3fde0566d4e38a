import { stat } from 'node:fs/promises';
import type { TargetFlags } from '../host/target.ts';
import type { Store } from '../store/store.ts';
import { isExport } from '../transfer/export/format.ts';
import { restoreExport } from '../transfer/export/restore.ts';
import type { ImportOptions, ImportSummary } from '../transfer/import-run.ts';
import { importTransactions } from '../transfer/import-transactions.ts';
import { peek, unpacked } from '../transfer/source.ts';
import { runFolderImport } from './import-folder.ts';
import { openInput } from './input-file.ts';
import { progress } from './progress.ts';
import { withRepository } from './session.ts';
import { counted, printLines, tell } from './terminal.ts';

export interface ImportFlags extends TargetFlags {
  readonly type?: string;
  readonly into?: string;
  readonly dryRun?: boolean;
}

type Importer = (store: Store, options: ImportOptions & { readonly author: string }) => Promise<ImportSummary>;

export async function importPath(path: string, flags: ImportFlags): Promise<void> {
  const isFolder = path !== '-' && (await stat(path).catch(() => undefined))?.isDirectory();
  if (isFolder) return runFolderImport(path, flags);
  // Opened first, so that a mistyped path creates no repository.
  const input = await openInput(path);
  const [start, source] = await peek(await unpacked(input), 64);
  const importer: Importer = isExport(start.toString())
    ? (store, options) => restoreExport(store, source, options)
    : (store, options) => importTransactions(store, source, options);

  const { dryRun = false } = flags;
  const session = { access: dryRun ? 'rehearses' : 'creates', path: path === '-' ? undefined : path } as const;
  const summary = await withRepository(flags, session, ({ store, author }) => {
    const { show, clear } = progress('Changes imported');
    const onProgress = (done: number, total?: number): void => show(done, total ?? done / (input.shareRead() ?? NaN));
    return importer(store, { author, dryRun, onProgress }).finally(clear);
  });
  for (const warning of summary.warnings) tell(`warning: ${warning}`);
  await printLines([outcomeOf(summary, dryRun)]);
}

function outcomeOf({ transactions, created, updated, deleted, version }: ImportSummary, dryRun: boolean): string {
  const what = `${counted(transactions, 'transaction')}: ${created} created, ${updated} changed, ${deleted} deleted`;
  return dryRun ? `Would import ${what}.` : `Imported ${what}. The repository is at version ${version}.`;
}
