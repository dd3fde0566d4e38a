import { realpath } from 'node:fs/promises';
import { basename, join, posix, resolve } from 'node:path';
import { fieldsByKey, NewKeys } from '../../document/open/keys.ts';
import { additionOperations, sweepOperations } from '../../model/plan/inferred.ts';
import { buildConfig } from '../../model/schema/config.ts';
import { folded } from '../../model/values/unicode.ts';
import { DEFAULT_SHARING, type Sharing, sharingOf, START_SHARING } from '../../navigation/attachments/sharing.ts';
import type { ChunkSink, Store } from '../../store/store.ts';
import { type ImportRun, type ImportSummary, runImport } from '../import-run.ts';
import { FolderWriter } from './folder-writer.ts';
import { Report } from './report.ts';
import { checkedInto, setUp } from './setup.ts';
import { SharedFiles } from './shared-files.ts';
import { type Survey, surveyFolder } from './survey.ts';
import { isEntityPath, loosePaths, type SourceFolder } from './walk.ts';

export interface FolderOptions {
  readonly author: string;
  /** By default it is named after `into`. */
  readonly type?: string;
  /** The folder's path in the mount; by default its own name. */
  readonly into?: string;
  readonly dryRun?: boolean;
  readonly message?: string;
  /** Makes the repository share files, if it does not yet. */
  readonly share?: boolean;
  /** Counts Markdown files: without a total while they are surveyed, then again as they are written. */
  onProgress?(done: number, total?: number): void;
  /** Given each file, symlink or whole folder that stays local, before the commit. If it throws, nothing is imported. */
  onLoose?(source: string, pathInMount: string): void;
  readonly barred?: SourceFolder['barred'];
}

export interface FolderSummary extends ImportSummary {
  /** Lines to print. */
  readonly notes: readonly string[];
  /** The paths in the mount of those that the folder has. */
  readonly attachments: readonly string[];
  /** Whether the import has put a file or a folder of the repository at this path of the mount. */
  isEntity(pathInMount: string): boolean;
}

const NOWHERE: ChunkSink = { putChunks: () => Promise.resolve() };

/** Imports a folder of Markdown, or updates an earlier import of it, in one transaction. */
export async function importFolder(store: Store, folder: string, options: FolderOptions): Promise<FolderSummary> {
  const source = { top: await realpath(folder), barred: options.barred ?? new Map() };
  const into = checkedInto(options.into ?? (basename(resolve(folder)).replace(/^\.+|[{}\p{Cc}]/gu, '') || 'notes'));
  let [notes, unfit] = [[] as string[], new Set<string>()];
  const keepLoose = (path: string): void => options.onLoose?.(join(source.top, path), posix.join(into, path));
  const sharing = (store.wasThere ? await presentSharing(store) : null) ?? (options.share ? DEFAULT_SHARING : null);
  const others = new SharedFiles(source, into, sharing, keepLoose);
  // Copying may take long, so it is done before the import takes the write lock.
  for await (const path of loosePaths(source)) await others.add(path);
  if (options.dryRun) await others.storeContents(NOWHERE);
  else if (store.wasThere) await others.storeContents(store);

  const summary = await runImport(store, { dryRun: options.dryRun, message: options.message }, async (run) => {
    const { setup, operations } = setUp(run.world.config, into, options.type);
    run.begin({ author: options.author });
    const startsSharing = sharing !== null && sharingOf(run.world.config) === null;
    await run.apply(startsSharing ? [...operations, START_SHARING] : operations);
    const survey = await surveyFolder(source, run.world.config.schemas.record, (found) => options.onProgress?.(found));
    await addFields(run, setup.type, survey);

    const report = new Report((warning) => run.warn(warning));
    let done = 0;
    const writer = new FolderWriter(run, source, setup, report, () => options.onProgress?.(++done, survey.files));
    await writer.write();
    for (const path of writer.unfit) await others.add(path);
    await others.storeContents(run.batch);
    await others.write(run, report);
    if (report.files.updated > 0) await dropEmptyFields(run, setup.type);
    [notes, unfit] = [report.notes(setup, run.world.config, survey), writer.unfit];
  });

  const isEntity = (pathInMount: string): boolean => {
    if (`${into}/`.startsWith(`${pathInMount}/`)) return true;
    const path = pathInMount.slice(into.length + 1);
    return pathInMount.startsWith(`${into}/`) && !unfit.has(path) && isEntityPath(source, path.split('/'));
  };
  return { ...summary, notes, isEntity, attachments: others.paths };
}

async function presentSharing(store: Store): Promise<Sharing | null> {
  return sharingOf(buildConfig(await store.snapshot((await store.head()).version).configs()));
}

/** A key that the type has already keeps its field, in any letter case. Where there are too many, the commonest come first. */
async function addFields(run: ImportRun, key: string, survey: Survey): Promise<void> {
  const { config } = run.world;
  const type = config.schemas.record.types.get(key)!;
  const known = new Set([...fieldsByKey(type, config).keys()].map(folded));
  const keys = new NewKeys(type, config);
  const commonest = [...survey.keys].toSorted(([, a], [, b]) => b.files.value - a.files.value);
  for (const [name, { statistics }] of commonest)
    if (!known.has(folded(name)) && keys.add(name, statistics) !== undefined) known.add(folded(name));
  await run.apply(additionOperations(keys.additions));
}

async function dropEmptyFields(run: ImportRun, type: string): Promise<void> {
  const { config, reader } = run.world;
  const inferred = [...config.schemas.record.types.get(type)!.fields].filter(([, { inferred }]) => inferred);
  const candidates = inferred.map(([field]) => ({ type, field }));
  await run.apply(await sweepOperations(candidates, { writes: [], config }, reader));
}
