import { realpath } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { fieldsByKey, NewKeys } from '../../document/open/keys.ts';
import { additionOperations, sweepOperations } from '../../model/inferred.ts';
import type { Store } from '../../store/store.ts';
import { type ImportRun, type ImportSummary, runImport } from '../import-run.ts';
import { FolderWriter } from './folder-writer.ts';
import { Report } from './report.ts';
import { checkedInto, setUp } from './setup.ts';
import { type Survey, surveyFolder } from './survey.ts';
import { listFolder, type SourceFolder } from './walk.ts';

export interface FolderOptions {
  readonly author: string;
  /** By default it is named after `into`. */
  readonly type?: string;
  /** The folder's path in the mount; by default its own name. */
  readonly into?: string;
  readonly dryRun?: boolean;
  /** Counts Markdown files: without a total while they are surveyed, then again as they are written. */
  onProgress?(done: number, total?: number): void;
  readonly barred?: SourceFolder['barred'];
}

export interface FolderSummary extends ImportSummary {
  /** Lines to print. */
  readonly notes: readonly string[];
  /** Walks the folder once more, for the files that are no entities. */
  folders(): AsyncGenerator<ImportedFolder>;
}

export interface ImportedFolder {
  readonly source: string;
  readonly pathInMount: string;
  /** Names of files and folders. */
  readonly entities: readonly string[];
  /** Names of files, symlinks and whole folders. */
  readonly loose: readonly string[];
}

/** Imports a folder of Markdown, or updates an earlier import of it, in one transaction. */
export async function importFolder(store: Store, folder: string, options: FolderOptions): Promise<FolderSummary> {
  const source = { top: await realpath(folder), barred: options.barred ?? new Map() };
  const into = checkedInto(options.into ?? (basename(resolve(folder)).replace(/^\.+|[{}\p{Cc}]/gu, '') || 'notes'));
  let [notes, unfit] = [[] as string[], new Set<string>()];

  const summary = await runImport(store, { dryRun: options.dryRun }, async (run) => {
    const { setup, operations } = setUp(run.world.config, into, options.type);
    run.begin({ author: options.author });
    await run.apply(operations);
    const survey = await surveyFolder(source, run.world.config.schemas.record, (found) => options.onProgress?.(found));
    await addFields(run, setup.type, survey);

    const report = new Report((warning) => run.warn(warning));
    let done = 0;
    const writer = new FolderWriter(run, source, setup, report, () => options.onProgress?.(++done, survey.files));
    await writer.write();
    if (report.files.updated > 0) await dropEmptyFields(run, setup.type);
    [notes, unfit] = [report.notes(setup, run.world.config, survey), writer.unfit];
  });

  async function* folders(path: readonly string[]): AsyncGenerator<ImportedFolder> {
    const listing = await listFolder(source, path);
    const isUnfit = (name: string): boolean => unfit.has([...path, name].join('/'));
    yield {
      source: [source.top, ...path].join('/'),
      pathInMount: [into, ...path].join('/'),
      entities: [...listing.markdown.filter((name) => !isUnfit(name)), ...listing.folders],
      loose: [...listing.markdown.filter(isUnfit), ...listing.loose.map(({ name }) => name)],
    };
    for (const name of listing.folders) yield* folders([...path, name]);
  }
  return { ...summary, notes, folders: () => folders([]) };
}

/** A key that the type has already keeps its field. Where there are too many, the commonest come first. */
async function addFields(run: ImportRun, key: string, survey: Survey): Promise<void> {
  const { config } = run.world;
  const type = config.schemas.record.types.get(key)!;
  const known = fieldsByKey(type, config);
  const keys = new NewKeys(type, config);
  const commonest = [...survey.keys].toSorted(([, a], [, b]) => b.files.value - a.files.value);
  for (const [name, { tally }] of commonest) if (!known.has(name)) keys.add(name, tally);
  await run.apply(additionOperations(keys.additions));
}

async function dropEmptyFields(run: ImportRun, type: string): Promise<void> {
  const { config, reader } = run.world;
  const inferred = [...config.schemas.record.types.get(type)!.fields].filter(([, { inferred }]) => inferred);
  const candidates = inferred.map(([field]) => ({ type, field }));
  await run.apply(await sweepOperations(candidates, { writes: [], config }, reader));
}
