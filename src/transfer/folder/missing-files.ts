import type { Form } from '../../document/form.ts';
import type { ImportRun } from '../import-run.ts';
import { type Held, heldIn, pagesOf, type Shown, shownBy } from './held.ts';
import { digestOf } from './originals.ts';
import type { Setup } from './setup.ts';
import { listFolder, shownPath, type SourceFolder } from './walk.ts';

interface Stray extends Held {
  readonly path: readonly string[];
  readonly inside: Stray[];
  hasMoved: boolean;
}

const EMPTY = digestOf(Buffer.alloc(0));
const NOTHING = { markdown: [], folders: [] };

/**
 * What the repository has at paths that the imported folder has not. A file among them whose bytes, or those of its
 * original, turn up at another path has moved. The others are kept, since they may have been written in the drive.
 */
export class MissingFiles {
  readonly #outermost: Stray[] = [];
  readonly #byDigest = new Map<string, Stray[]>();

  static async find(run: ImportRun, source: SourceFolder, setup: Setup, form: Form): Promise<MissingFiles> {
    const strays = new MissingFiles();
    const note = async (held: readonly Held[], path: readonly string[], into: Stray[]): Promise<void> => {
      for (const page of pagesOf(held)) {
        const files = page.flatMap(({ uid, isFolder }) => (isFolder ? [] : uid));
        const shown = await shownBy(run, form, files);
        for (const one of page) {
          const stray = { ...one, path: [...path, one.name], inside: [], hasMoved: false };
          into.push(stray);
          if (!one.isFolder) strays.#index(stray, shown.get(one.uid)!);
          else if (one.uid !== setup.root)
            await note((await heldIn(run, setup, one.uid, NOTHING)).others, stray.path, stray.inside);
        }
      }
    };
    const visit = async (uid: string, path: readonly string[]): Promise<void> => {
      const listing = await listFolder(source, path);
      const { listed, others } = await heldIn(run, setup, uid, listing);
      await note(others, path, strays.#outermost);
      for (const name of listing.folders) if (listed.has(name)) await visit(listed.get(name)!, [...path, name]);
    };
    await visit(setup.root, []);
    return strays;
  }

  #index(stray: Stray, shown: Shown): void {
    for (const digest of new Set([digestOf(shown.bytes()), shown.original ?? []].flat()))
      if (!this.#byDigest.get(digest)?.push(stray)) this.#byDigest.set(digest, [stray]);
  }

  /** The uid of a file with these bytes, by preference one of this name. Each is given once. */
  take(name: string, digest: string): string | undefined {
    const alike = this.#byDigest.get(digest) ?? [];
    const namesake = alike.find((stray) => !stray.hasMoved && stray.name === name);
    // Empty files are all alike, so only a name can tell that one has moved.
    const stray = namesake ?? (digest === EMPTY ? undefined : alike.findLast(({ hasMoved }) => !hasMoved));
    if (stray !== undefined) stray.hasMoved = true;
    return stray?.uid;
  }

  /** The uids of the folders out of which everything has moved. */
  *vacated(strays = this.#outermost): Generator<string> {
    for (const stray of strays) {
      if (stray.isFolder && isVacated(stray)) yield stray.uid;
      yield* this.vacated(stray.inside);
    }
  }

  /** For the summary. */
  kept(): string[] {
    const kept = this.#outermost.filter((stray) => !isVacated(stray));
    return kept.map(({ path, isFolder }) => shownPath(path) + (isFolder ? '/' : ''));
  }
}

function isVacated({ hasMoved, inside }: Stray): boolean {
  return hasMoved || (inside.length > 0 && inside.every(isVacated));
}
