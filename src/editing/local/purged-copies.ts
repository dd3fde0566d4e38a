/** Takes what was purged out of one mount's local folder: rejected texts, loose files, and all state. */
import * as fs from 'node:fs';
import { basename, dirname, join, posix, relative, sep } from 'node:path';
import { isList, isMap, type Json } from '../../model/entity.ts';
import { codeOf } from '../../model/failure.ts';
import { pacer } from '../../model/pauses.ts';
import { type Purge, Tracker } from '../../model/purge/traces.ts';
import { withoutCutQuotes } from '../../model/wording.ts';
import { isInTrash } from '../paths.ts';
import { digestOf } from './digest.ts';
import { pathBeside, withoutBeginnings } from './error-file.ts';
import { LooseFiles } from './loose-files.ts';
import { refusalsFolder } from './rejections.ts';
import { readState, writeState } from './state-file.ts';
import { TrashNotes } from './trash-notes.ts';

const MOST_BYTES = 64 * 1024 * 1024;
/** Where the state of refusals and of saves keeps what was said of them. */
const MESSAGE_KEYS = ['cause', 'warnings'];

/** Does the work for those purges that a folder has not had it done for. Cut short, it is done again. */
export async function onceForEach(
  folder: string,
  purges: readonly Purge[],
  work: (tracker: Tracker) => Promise<void>,
): Promise<void> {
  const file = join(folder, 'purged.json');
  const done = (purges.length > 0 && readState<{ times: number[] }>(file)?.times) || [];
  const due = purges.filter(({ time }) => !done.includes(time));
  if (due.length === 0) return;
  await work(new Tracker(due));
  writeState(file, { times: purges.map(({ time }) => time) });
}

/** `tell` hears of each loose file that changes. */
export function dropPurgedCopies(
  localFolder: string,
  purges: readonly Purge[],
  given?: LooseFiles,
  tell: (event: 'created' | 'modified' | 'deleted', path: string, kind: 'file' | 'folder') => void = () => undefined,
): Promise<void> {
  return onceForEach(localFolder, purges, async (tracker) => {
    const [loose, pace] = [given ?? LooseFiles.of(localFolder), pacer()];
    for (const path of copiesOfEntities(localFolder, loose, tracker)) {
      loose.remove(path);
      tell('deleted', path, 'file');
    }
    for (const path of dropBeginnings(localFolder, loose)) tell('modified', path, 'file');
    for (const [file, isFolder] of filesIn(localFolder)) {
      const [path, name] = [relative(loose.onDisk(''), file).replaceAll(sep, '/'), tracker.mask(basename(file))];
      const isLoose = !path.startsWith('../') && path !== '..';
      const isState = !isLoose && name.endsWith('.json') && !path.startsWith('../rejected/');
      if (isState) maskState(file, tracker);
      else if (!isFolder && maskFile(file, tracker) && isLoose) tell('modified', path, 'file');
      if (name !== basename(file) && !fs.existsSync(join(dirname(file), name))) {
        if (!isLoose) fs.renameSync(file, join(dirname(file), name));
        else {
          const renamed = posix.join(dirname(path), name);
          loose.rename(path, renamed);
          tell('deleted', path, isFolder ? 'folder' : 'file');
          tell('created', renamed, isFolder ? 'folder' : 'file');
        }
      }
      await pace();
    }
  });
}

/** Each folder after what it holds. The files of git are its own affair. */
function* filesIn(folder: string): Generator<[path: string, isFolder: boolean]> {
  for (const entry of ifThere(() => fs.readdirSync(folder, { withFileTypes: true })) ?? []) {
    if (entry.name === '.git') continue;
    if (entry.isDirectory()) yield* filesIn(join(folder, entry.name));
    if (entry.isDirectory() || entry.isFile()) yield [join(folder, entry.name), entry.isDirectory()];
  }
}

/** A running mount may move or remove a file at any time, and a loose file may be unreadable by its own mode. */
function ifThere<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EACCES'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

function textIn(file: string): Buffer | undefined {
  const bytes = ifThere(() => (fs.statSync(file).size <= MOST_BYTES ? fs.readFileSync(file) : undefined));
  return bytes?.includes(0) ? undefined : bytes;
}

/** In place and at the same size, so that whoever has it open or appends to it is not disturbed. Only text is changed. */
export function maskFile(file: string, tracker: Tracker): boolean {
  const bytes = textIn(file);
  const masked = bytes && tracker.maskBytes(bytes);
  if (!masked) return false;
  const { mode } = fs.statSync(file);
  fs.chmodSync(file, mode | 0o200);
  fs.writeFileSync(file, masked, { flag: 'r+' });
  fs.chmodSync(file, mode);
  return true;
}

/** Text keeps its length, since a layout beside it counts characters. */
function maskState(file: string, tracker: Tracker): void {
  const masked = (value: Json, isMessage = false): Json => {
    if (isList(value)) return value.map((one) => masked(one, isMessage));
    if (isMap(value))
      return Object.fromEntries(
        Object.entries(value).map(([key, one]) => [tracker.mask(key), masked(one, MESSAGE_KEYS.includes(key))]),
      );
    return typeof value === 'string' ? tracker.mask(isMessage ? withoutCutQuotes(value) : value) : value;
  };
  const state = readState<{ path?: string }>(file);
  if (state === null) return void maskFile(file, tracker);
  const next = masked(state) as typeof state;
  if (JSON.stringify(next) === JSON.stringify(state)) return;
  // The record of a refusal is named after its path.
  const place = next.path === state.path ? file : join(dirname(file), `${digestOf(next.path!)}.json`);
  writeState(place, next);
  if (place !== file) fs.rmSync(file);
}

/** Gives the paths of the `.error` files that it has changed. */
function* dropBeginnings(localFolder: string, loose: LooseFiles): Generator<string> {
  for (const [file] of filesIn(refusalsFolder(localFolder))) {
    const record = readState<{ path: string }>(file);
    const path = record && pathBeside(record.path, '.error');
    const text = path ? textIn(loose.onDisk(path))?.toString() : undefined;
    if (text === undefined || withoutBeginnings(text) === text) continue;
    loose.write(path!, Buffer.from(withoutBeginnings(text)), true);
    yield path!;
  }
}

/** The rejected texts of purged entities, whose records it removes, and their files in the trash. */
function copiesOfEntities(localFolder: string, loose: LooseFiles, { uids }: Tracker): string[] {
  if (uids.size === 0) return [];
  const paths: string[] = [];
  for (const [file] of filesIn(refusalsFolder(localFolder))) {
    const record = readState<{ path: string; base: { owner: string } | null }>(file);
    if (!record?.base || !uids.has(record.base.owner)) continue;
    paths.push(pathBeside(record.path, '.rejected'), pathBeside(record.path, '.error'));
    fs.rmSync(file);
  }
  const trash = new TrashNotes(localFolder);
  for (const path of loose.all()) {
    const bytes = isInTrash(path) && loose.stat(path)?.isFile() ? textIn(loose.onDisk(path)) : undefined;
    if (bytes && uids.has(trash.entityOf(bytes) ?? '')) paths.push(path);
  }
  for (const [file] of filesIn(join(localFolder, 'bases'))) {
    const ledger = readState<{ files: unknown[] }>(file);
    const files = ledger?.files.filter(
      (seen) => ![...uids].some((uid) => JSON.stringify(seen).includes(`"owner":"${uid}"`)),
    );
    if (files?.length !== ledger?.files.length) writeState(file, { ...ledger, files });
  }
  return paths;
}
