import type { Command } from 'commander';
import type { TargetFlags } from '../../host/target.ts';
import type { Entity, Json } from '../../model/entity.ts';
import { within } from '../../model/failure.ts';
import type { Reader, Selection } from '../../model/reader.ts';
import type { Tree } from '../../navigation/tree.ts';
import { examples, wholeNumber } from '../arguments.ts';
import { printJsonArray, printLines } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly where?: string;
  readonly orderBy?: string[];
  readonly limit?: number;
  readonly json?: boolean;
}

const PAGE = 1000;

export function addQuery(program: Command): void {
  program
    .command('query')
    .description('print the entities that match a filter')
    .option('--where <yaml>', 'a filter, as in a navigation item')
    .option('--order-by <field>', 'sort by a field, descending with a leading !; may be repeated', addFields)
    .option('--limit <n>', 'print at most so many', wholeNumber)
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples("entityfs query --where '{type: Task, status: active}' --order-by '!priority' --json"),
    )
    .action((_, command: Command) => query(command.optsWithGlobals()));
}

function addFields(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((field) => field.trim())];
}

async function query(flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  await withRepository(flags, { access: 'reads' }, async (repository) => {
    const tree = await repository.now();
    const pages = flatPages(tree, await selectionOf(tree, flags));
    await (flags.json ? printJsonArray(pages) : printYaml(pages));
  });
}

async function selectionOf(tree: Tree, { where, orderBy = [], limit }: Flags): Promise<Selection> {
  const { parseYaml } = await import('../../document/yaml-input.ts');
  const { parseFilter, parseOrder } = await import('../../model/filter-parse.ts');
  const { resolveFilter } = await import('../../model/filter.ts');
  const schema = tree.config.schemas.record;
  const filter = within({ file: '--where' }, () =>
    parseFilter(where === undefined ? null : parseYaml(where).value, schema),
  );
  const order = within({ file: '--order-by' }, () => parseOrder(orderBy, schema));
  return { filter: await resolveFilter(filter, tree.snapshot), orderBy: order, limit };
}

async function* flatPages(tree: Tree, selection: Selection): AsyncIterable<Record<string, Json>[]> {
  const { flatten } = await import('../flat-entities.ts');
  const pages = selection.orderBy?.length ? sortedPages : oldestFirstPages;
  for await (const page of pages(tree.snapshot, selection))
    yield flatten(page, tree.config.schemas.record, tree.snapshot);
}

async function* oldestFirstPages(reader: Reader, { filter, limit = Infinity }: Selection): AsyncIterable<Entity[]> {
  for (let left = limit, after = 0; left > 0; left -= PAGE) {
    const page = await reader.find({ filter, after, limit: Math.min(left, PAGE) });
    yield page;
    if (page.length < PAGE) return;
    after = page.at(-1)!.id;
  }
}

/** Only the order is held whole; the fields come a page at a time. */
async function* sortedPages(reader: Reader, selection: Selection): AsyncIterable<Entity[]> {
  const uids = (await reader.find({ ...selection, fields: [] })).map(({ uid }) => uid);
  for (let start = 0; start < uids.length; start += PAGE) {
    const page = uids.slice(start, start + PAGE);
    const entities = await reader.get(page);
    yield page.map((uid) => entities.get(uid)!);
  }
}

async function printYaml(pages: AsyncIterable<readonly Json[]>): Promise<void> {
  const { stringify } = await import('yaml');
  for await (const page of pages) {
    if (page.length > 0)
      await printLines(stringify(page, { lineWidth: 0, aliasDuplicateObjects: false }).slice(0, -1).split('\n'));
  }
}
