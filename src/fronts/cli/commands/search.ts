import { join, relative } from 'node:path';
import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import { type Entity, refOf } from '../../../model/entity.ts';
import { Failure } from '../../../model/failure.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { examples, wholeNumber } from '../arguments.ts';
import type { Hit } from '../../../repository/read/search-hits.ts';
import { counted, printJsonArray, printLines, tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly limit: number;
  readonly json?: boolean;
}

/** Entities whose files are looked for side by side. */
const AT_ONCE = 16;

export function addSearch(program: Command): void {
  program
    .command('search')
    .description('search all text, and print path:line:text, best first')
    .argument('<words...>', 'words, "a phrase" and -exclusions; accents and letter case are ignored')
    .option('--limit <n>', 'at most so many entities', wholeNumber, 1000)
    .option('--json', 'print JSON')
    // An exclusion looks like an option.
    .allowUnknownOption()
    .addHelpText('after', examples(`entityfs search '"plain files" -draft'`, 'vim -q <(entityfs search board)'))
    .action((words: string[], _, command: Command) => search(words, command.optsWithGlobals()));
}

async function search(words: readonly string[], flags: Flags): Promise<void> {
  const option = words.find((word) => /^--\w/.test(word));
  if (option !== undefined) throw new Failure('usage', `unknown option '${option}'`);
  const text = words.join(' ');
  const { withRepository } = await import('../session.ts');
  const { shownTree } = await import('../../../host/shown-tree.ts');
  await withRepository(flags, { access: 'reads' }, async (repository) => {
    const tree = await shownTree(repository);
    const found = await tree.snapshot.search(text, flags.limit + 1);
    const pages = hitsOf(tree, text, found.slice(0, flags.limit));
    await (flags.json ? printJsonArray(pages) : printHits(pages));
    if (found.length > flags.limit) tell(`These are the best ${flags.limit}; --limit gives more.`);
    if (found.length === 0 && !flags.json) tell('Nothing matches.');
  });
}

async function* hitsOf(tree: Tree, words: string, entities: readonly Entity[]): AsyncIterable<Hit[]> {
  const hitsFor = (await import('../../../repository/read/search-hits.ts')).hitFinder(tree, words);
  const fileless: string[] = [];
  async function namedHits(entity: Entity): Promise<Hit[]> {
    const hits = await hitsFor(entity);
    if (hits.length === 0) fileless.push(refOf(entity));
    return hits.map((hit) => ({ ...hit, uid: entity.uid, key: entity.key }));
  }
  for (let start = 0; start < entities.length; start += AT_ONCE) {
    yield (await Promise.all(entities.slice(start, start + AT_ONCE).map(namedHits))).flat();
  }
  if (fileless.length > 0) {
    tell(`No file shows ${counted(fileless.length, 'more match', 'more matches')}, such as ${fileless[0]}.`);
  }
}

/** Inside a mount, paths start at the working folder, so that an editor started there can open them. */
async function printHits(pages: AsyncIterable<readonly Hit[]>): Promise<void> {
  const root = (await import('../../../host/target.ts')).rowAround()?.mountPoint;
  const shown = (path: string): string => (root === undefined ? path : relative('.', join(root, path)));
  for await (const hits of pages)
    await printLines(hits.map(({ path, line, text }) => `${shown(path)}:${line}:${text}`));
}
