import { isUtf8 } from 'node:buffer';
import { closeSync, existsSync, fstatSync, lstatSync, openSync, readFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { wholeMillisecondsOf } from '../../model/file-time.ts';
import { decodeText, tooLarge } from '../../document/syntax/encoding.ts';
import { attempt, codeOf, Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES, MAX_NESTING } from '../../model/limits.ts';

/** The top folder is one of the levels of navigation. */
const DEEPEST = MAX_NESTING - 1;
const MARKDOWN = /\.(?:md|markdown)$/i;

/** The names in one folder, sorted, by what becomes of them. */
export interface FolderListing {
  readonly markdown: string[];
  readonly folders: string[];
  /** A `cause` is given for what might have been expected in the repository. */
  readonly loose: { readonly name: string; readonly cause?: string }[];
  readonly skipped: { readonly name: string; readonly cause: string }[];
}

/** The folder that is imported. */
export interface SourceFolder {
  readonly top: string;
  /** Why each of these absolute paths is left out, should it lie inside. */
  readonly barred: ReadonlyMap<string, string>;
}

/** `path` holds the names that lead from the top folder to this one. */
export async function listFolder({ top, barred }: SourceFolder, path: readonly string[]): Promise<FolderListing> {
  const folder = join(top, ...path);
  const entries = await readdir(folder, { withFileTypes: true, encoding: 'buffer' }).catch((error: unknown) => {
    throw unreadable(folder, error);
  });
  const listing: FolderListing = { markdown: [], folders: [], loose: [], skipped: [] };
  for (const entry of entries.sort((a, b) => Buffer.compare(a.name, b.name))) {
    const name = entry.name.toString();
    if (!isUtf8(entry.name)) listing.skipped.push({ name, cause: 'its name is not UTF-8' });
    else if (barred.has(join(folder, name))) listing.skipped.push({ name, cause: barred.get(join(folder, name))! });
    else if (name === '.git') listing.skipped.push({ name, cause: 'it is the history of the old folder' });
    else if (!entry.isFile() && !entry.isDirectory() && !entry.isSymbolicLink())
      listing.skipped.push({ name, cause: 'it is a socket, pipe or device' });
    else if (name === '.binder' && existsSync(join(folder, name, 'transactions.jsonl')))
      listing.loose.push({ name, cause: 'a Binder workspace is replayed only if its own folder is imported' });
    else if (name.startsWith('.') || entry.isSymbolicLink()) listing.loose.push({ name });
    else if (entry.isFile() && !MARKDOWN.test(name)) listing.loose.push({ name });
    else if (entry.isFile()) listing.markdown.push(name);
    else if (path.length < DEEPEST) listing.folders.push(name);
    else listing.loose.push({ name, cause: `it is more than ${MAX_NESTING} folders deep` });
  }
  return listing;
}

/** What `listFolder` finds loose, at any depth. */
export async function* loosePaths(source: SourceFolder, path: readonly string[] = []): AsyncGenerator<string> {
  const { loose, folders } = await listFolder(source, path);
  for (const { name } of loose) yield posix.join(...path, name);
  for (const name of folders) yield* loosePaths(source, [...path, name]);
}

/** Whether `listFolder` finds a Markdown file or a folder at this path. */
export function isEntityPath({ top }: SourceFolder, path: readonly string[]): boolean {
  if (path.length > DEEPEST + 1 || path.some((name) => name === '' || name.startsWith('.'))) return false;
  return path.every((name, at) => {
    const stats = lstatSync(join(top, ...path.slice(0, at + 1)), { throwIfNoEntry: false });
    return stats?.isDirectory() || (stats?.isFile() && at === path.length - 1 && MARKDOWN.test(name));
  });
}

/** A file's bytes and text, or why it cannot be an entity. */
export function readMarkdown(file: string): { bytes: Buffer; mtime: number; text: string } | Failure {
  const read = contentOf(file);
  if (read === undefined) return tooLarge();
  return attempt(() => ({ ...read, text: decodeText(read.bytes) }));
}

/** Undefined for a file over the limit. For small files, the thread pool would cost more than the reading. */
function contentOf(file: string): { bytes: Buffer; mtime: number } | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const { size, mtimeMs } = fstatSync(descriptor);
    return size > MAX_FILE_BYTES ? undefined : { bytes: readFileSync(descriptor), mtime: wholeMillisecondsOf(mtimeMs) };
  } catch (error) {
    throw unreadable(file, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function unreadable(path: string, error: unknown): Failure {
  const code = codeOf(error);
  const remedy = 'Make it readable or move it away. Nothing was imported.';
  return new Failure(code === 'ENOENT' ? 'not-found' : 'setup', `cannot read ${shownPath([path])} (${code})`, remedy);
}

/** A path for a message, in which no name can steer a terminal. */
export function shownPath(path: readonly string[]): string {
  return path.join('/').replace(/\p{Cc}/gu, (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
