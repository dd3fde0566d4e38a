/** Tells what kind of thing a path holds, and runs its import. Only that kind's code is loaded. */
import { stat } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { findTarget, type TargetFlags } from '../target.ts';
import type { DateOrder } from '../../model/values/dates.ts';
import { looseText } from '../../document/syntax/encoding.ts';
import { Failure } from '../../model/failure.ts';
import type { Store } from '../../store/store.ts';
import { isBinderLog } from '../../transfer/binder/log-lines.ts';
import { isExport, type LoosePart } from '../../transfer/export/format.ts';
import type { ImportOptions, ImportSummary } from '../../transfer/import-run.ts';
import { extensionOf, peek, type InputStream, unpacked } from '../../transfer/input/source.ts';
import type { SyncOptions } from '../../transfer/sync/matching.ts';
import { openInput } from './input-file.ts';
import { withTarget } from '../session.ts';
import type { Reporter } from './reporter.ts';

export interface ImportFlags extends TargetFlags, SyncOptions {
  readonly name?: string;
  readonly type?: string;
  readonly into?: string;
  readonly dryRun?: boolean;
  readonly message?: string;
  readonly share?: boolean;
  readonly addFields?: boolean;
  readonly dateOrder?: DateOrder;
  readonly decimalMark?: 'point' | 'comma';
  readonly separator?: string;
  readonly encoding?: string;
  readonly header?: number;
}

export interface Imported extends ImportSummary {
  readonly isFolder?: boolean;
  /** Lines to print. */
  readonly notes?: readonly string[];
  /** How many came with an export. */
  readonly looseFiles?: number;
}

type Importer = (
  store: Store,
  options: ImportOptions & { readonly author: string; readonly home: string },
) => Promise<Imported>;

const CSV_FLAGS = ['name', 'addFields', 'dateOrder', 'decimalMark', 'separator', 'encoding', 'header'] as const;
const SYNC_FLAGS = ['match', 'missing'] as const;
const DOCUMENT_EXTENSIONS = ['yaml', 'yml', 'json', 'jsonl', 'ndjson'];

export async function importPath(path: string, flags: ImportFlags, reporter: Reporter): Promise<Imported> {
  const file = path === '-' ? path : await fileIn(path);
  if (file === undefined) {
    refuseFlags(flags, [...CSV_FLAGS, ...SYNC_FLAGS], 'a folder');
    const { runFolderImport } = await import('./import-folder.ts');
    return { ...(await runFolderImport(path, flags, reporter)), isFolder: true };
  }
  refuseFlags(flags, ['share'], 'anything but a folder; run `entityfs share` afterwards');
  if (flags.missing !== undefined && flags.match === undefined)
    throw new Failure(
      'usage',
      '--missing needs --match',
      'Name the field by which a row finds its record, as in --match key.',
    );
  // Opened first, so that a mistyped path creates no repository.
  const input = await openInput(file);
  const importer = await importerFor(await unpacked(input), file !== path, flags);

  const { dryRun = false, message } = flags;
  const target = await findTarget(flags, path === '-' ? undefined : path);
  return withTarget(
    target,
    'imports',
    ({ store, author }) => {
      const { show, clear } = reporter.progress('Changes imported');
      const onProgress = (done: number, total?: number): void => show(done, total ?? done / (input.shareRead() ?? NaN));
      return importer(store, { author, home: target.home, dryRun, message, onProgress }).finally(clear);
    },
    reporter.warn,
  );
}

/** The path itself, or the log of the Binder workspace that it names. Undefined for any other folder. */
async function fileIn(path: string): Promise<string | undefined> {
  const stats = (of: string): Promise<Awaited<ReturnType<typeof stat>> | undefined> => stat(of).catch(() => undefined);
  if (!(await stats(path))?.isDirectory()) return path;
  const log = join(path, basename(resolve(path)) === '.binder' ? '' : '.binder', 'transactions.jsonl');
  return (await stats(log))?.isFile() ? log : undefined;
}

async function importerFor(given: InputStream, isWorkspace: boolean, flags: ImportFlags): Promise<Importer> {
  const [bytes, source] = await peek(given, 64);
  const start = looseText(bytes.subarray(0, 128));
  const extension = extensionOf(source);
  const only = (what: string): void =>
    refuseFlags(flags, ['type', 'into', 'message', ...CSV_FLAGS, ...SYNC_FLAGS], what);

  if (isExport(start)) {
    only('an export');
    return exportImporter(source);
  }
  if (isWorkspace || isBinderLog(start)) {
    only('a Binder workspace');
    const { importWorkspace } = await import('../../transfer/binder/import-workspace.ts');
    return (store, options) => importWorkspace(store, source, options);
  }
  if (['md', 'markdown'].includes(extension))
    throw new Failure('usage', `${source.name} is a Markdown file`, 'Import its folder, or copy it into the drive.');
  const isTable = ['csv', 'tsv', 'tab', 'xlsx', 'xls', 'ods'].includes(extension);
  const isDocument = DOCUMENT_EXTENSIONS.includes(extension) || /^\s*(?:\[\s*)?\{\s*"/.test(start);
  if (isTable || (flags.type !== undefined && !isDocument)) return csvImporter(source, flags);
  refuseFlags(flags, ['into', ...CSV_FLAGS], 'a transaction file');
  const { type, match, missing } = flags;
  const { importTransactions } = await import('../../transfer/import-transactions.ts');
  return (store, options) => importTransactions(store, source, { ...options, type, match, missing });
}

async function exportImporter(source: InputStream): Promise<Importer> {
  const { restoreExport } = await import('../../transfer/export/restore.ts');
  const { ImportedFiles } = await import('../local/imported-files.ts');
  return async (store, options) => {
    const imported = new ImportedFiles(options.home, store);
    const paths = new Set<string>();
    const onLoose = (part: LoosePart): void => {
      paths.add(part.path);
      if (!options.dryRun) imported.addPart(part);
    };
    try {
      const summary = await restoreExport(store, source, { ...options, onLoose });
      const warnings = options.dryRun ? [] : imported.place();
      return { ...summary, warnings, looseFiles: paths.size };
    } finally {
      imported.close();
    }
  };
}

async function csvImporter(source: InputStream, { type, decimalMark: mark, ...rest }: ImportFlags): Promise<Importer> {
  if (type === undefined) {
    const remedy = 'Name it, as in --type Task. A type that does not exist yet is made from the columns.';
    throw new Failure('usage', `the type of the rows of ${source.name} is not known`, remedy);
  }
  const decimalMark = mark && ({ point: '.', comma: ',' } as const)[mark];
  const { importCsv } = await import('../../transfer/csv/import-csv.ts');
  return (store, options) => importCsv(store, source, { ...rest, ...options, type, decimalMark });
}

function refuseFlags(flags: ImportFlags, names: readonly (keyof ImportFlags)[], what: string): void {
  const given = names.find((name) => flags[name] !== undefined)?.replace(/[A-Z]/g, '-$&');
  if (given !== undefined)
    throw new Failure('usage', `--${given.toLowerCase()} does not apply to ${what}`, 'Leave it out.');
}
