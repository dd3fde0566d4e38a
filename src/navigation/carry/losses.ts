import { invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import type { Tree } from '../tree.ts';
import type { Move } from './moves.ts';
import { pathOfFile } from './owned-files.ts';

interface Loss {
  readonly move: Move;
  readonly owner: string;
  readonly line: string;
  readonly owners: Set<string>;
}

/** Counts the files whose text cannot be carried, and remembers the first. */
export class Losses {
  #refusing: Loss | undefined;
  #hidden: Loss | undefined;

  add(move: Move, owner: string, lost: readonly string[], refuses: boolean): void {
    const first = { move, owner, line: lost[0]!, owners: new Set<string>() };
    (refuses ? (this.#refusing ??= first) : (this.#hidden ??= first)).owners.add(owner);
  }

  /** Throws the refusal, if there is one. */
  async tell(former: Tree, tree: Tree, warn: (warning: string) => void): Promise<void> {
    if (this.#refusing !== undefined) {
      const remedy =
        'Remove those lines or move them into a field, or keep the files as Markdown with open frontmatter.';
      throw invalid(`the change would drop text from ${await describe(this.#refusing, former, tree)}`, remedy);
    }
    if (this.#hidden !== undefined)
      warn(
        `text that was typed under another view stays stored, but has no place in ${await describe(this.#hidden, tree, tree)}`,
      );
  }
}

async function describe({ move, owner, line, owners: { size } }: Loss, former: Tree, tree: Tree): Promise<string> {
  const before = former !== tree && move.from ? await pathOfFile(former, move.from, owner) : undefined;
  const path = before ?? (await pathOfFile(tree, move.to, owner)) ?? `the file of ${owner}`;
  return `${size.toLocaleString('en')} ${size === 1 ? 'file' : 'files'}, such as ${quote(line)} in ${path}`;
}
