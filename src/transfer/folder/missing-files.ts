import { pagesOf } from '../../model/pages.ts';
import type { Form } from '../../document/form.ts';
import type { ImportRun } from '../import-run.ts';
import { type StoredEntry, FILES_A_PAGE, storedIn, type StoredContent, contentsOf } from './stored-files.ts';
import { digestOf } from './originals.ts';
import type { Setup } from './setup.ts';
import { listFolder, shownPath, type SourceFolder } from './walk.ts';

interface MissingFile extends StoredEntry {
  readonly path: readonly string[];
  readonly inside: MissingFile[];
  hasMoved: boolean;
}

const EMPTY = digestOf(Buffer.alloc(0));
const NOTHING = { markdown: [], folders: [] };

/**
 * What the repository has at paths that the imported folder has not. A file among them whose bytes, or those of its
 * original, turn up at another path has moved. The others are kept, since they may have been written in the drive.
 */
export class MissingFiles {
  readonly #outermost: MissingFile[] = [];
  readonly #byDigest = new Map<string, MissingFile[]>();

  static async find(run: ImportRun, source: SourceFolder, setup: Setup, form: Form): Promise<MissingFiles> {
    const missing = new MissingFiles();
    const note = async (
      stored: readonly StoredEntry[],
      path: readonly string[],
      into: MissingFile[],
    ): Promise<void> => {
      for (const page of pagesOf(stored, FILES_A_PAGE)) {
        const files = page.flatMap(({ uid, isFolder }) => (isFolder ? [] : uid));
        const shown = await contentsOf(run, form, files);
        for (const one of page) {
          const file = { ...one, path: [...path, one.name], inside: [], hasMoved: false };
          into.push(file);
          if (!one.isFolder) missing.#index(file, shown.get(one.uid)!);
          else if (one.uid !== setup.root)
            await note((await storedIn(run, setup, one.uid, NOTHING)).others, file.path, file.inside);
        }
      }
    };
    const visit = async (uid: string, path: readonly string[]): Promise<void> => {
      const listing = await listFolder(source, path);
      const { listed, others } = await storedIn(run, setup, uid, listing);
      await note(others, path, missing.#outermost);
      for (const name of listing.folders) if (listed.has(name)) await visit(listed.get(name)!, [...path, name]);
    };
    await visit(setup.root, []);
    return missing;
  }

  #index(file: MissingFile, shown: StoredContent): void {
    for (const digest of new Set([digestOf(shown.bytes()), shown.original ?? []].flat()))
      if (!this.#byDigest.get(digest)?.push(file)) this.#byDigest.set(digest, [file]);
  }

  /** The uid of a file with these bytes, by preference one of this name. Each is given once. */
  take(name: string, digest: string): string | undefined {
    const alike = this.#byDigest.get(digest) ?? [];
    const namesake = alike.find((file) => !file.hasMoved && file.name === name);
    // Empty files are all alike, so only a name can tell that one has moved.
    const file = namesake ?? (digest === EMPTY ? undefined : alike.findLast(({ hasMoved }) => !hasMoved));
    if (file !== undefined) file.hasMoved = true;
    return file?.uid;
  }

  /** The uids of the folders out of which everything has moved. */
  *vacated(missing = this.#outermost): Generator<string> {
    for (const file of missing) {
      if (file.isFolder && isVacated(file)) yield file.uid;
      yield* this.vacated(file.inside);
    }
  }

  /** For the summary. */
  kept(): string[] {
    const kept = this.#outermost.filter((file) => !isVacated(file));
    return kept.map(({ path, isFolder }) => shownPath(path) + (isFolder ? '/' : ''));
  }
}

function isVacated({ hasMoved, inside }: MissingFile): boolean {
  return hasMoved || (inside.length > 0 && inside.every(isVacated));
}
