import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import type { ToldLink } from '../../../../repository/links/report.ts';
import { examples } from '../../arguments.ts';
import { printJson, printJsonArray, printLines } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly broken?: boolean;
  readonly json?: boolean;
}

export function addLinks(program: Command): void {
  program
    .command('links')
    .description('print what an entity links to, and what links to it')
    .argument('[ref|path]', 'a key, a uid or a file')
    .option('--broken', 'print all links that lead nowhere instead, and exit 1 if there are any')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs links welcome', 'entityfs links --broken'))
    .action((ref: string | undefined, _, command: Command) => run(ref, command.optsWithGlobals()));
}

async function run(ref: string | undefined, flags: Flags): Promise<void> {
  if ((ref === undefined) !== (flags.broken === true))
    throw new Failure('usage', ref === undefined ? 'name an entity, or give --broken' : '--broken takes no entity');
  const { withRepository } = await import('../../session.ts');
  const { loosePaths } = await import('../../../../host/local/loose-paths.ts');
  const { linkableMeant } = await import('../../../../host/arguments/references.ts');
  const { shownTree } = await import('../../../../host/arguments/shown-tree.ts');
  const { brokenLinks, linkReport } = await import('../../../../repository/links/report.ts');
  await withRepository(flags, { access: 'reads', path: ref }, async (repository, { home }) => {
    const [tree, loose] = [await shownTree(repository), loosePaths(home, repository.store.id)];
    if (ref === undefined) return printBroken(brokenLinks(tree, loose), flags);
    const { path, outgoing, incoming } = await linkReport(tree, await linkableMeant(repository, tree, ref), loose);
    if (flags.json) return printJson({ outgoing, incoming });
    await printLines([
      ...outgoing.map((link) => `out ${lineFor({ ...link, path: path ?? ref })} -> ${link.path ?? 'nowhere'}`),
      ...incoming.map((link) => `in  ${lineFor(link)}`),
    ]);
  });
}

async function printBroken(pages: AsyncIterable<ToldLink[]>, { json }: Flags): Promise<void> {
  async function* noting(): AsyncGenerator<ToldLink[]> {
    for await (const page of pages) {
      if (page.length > 0) process.exitCode = 1;
      yield page;
    }
  }
  if (json) await printJsonArray(noting());
  else for await (const page of noting()) await printLines(page.map(lineFor));
}

function lineFor({ path, line, text }: ToldLink): string {
  return `${path ?? '(no file)'}${line === null ? '' : `:${line}`}: ${text}`;
}
