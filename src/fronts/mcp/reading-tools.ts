import { z } from 'zod';
import type { JsonMap } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { attachmentAt } from '../../navigation/attachments/find.ts';
import { walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { entriesOf, logQuery } from '../../repository/read/log/entries.ts';
import { changesTold, headTold } from '../../repository/read/log/told.ts';
import { uidEver } from '../../repository/read/references.ts';
import { Revision } from '../../repository/read/revision.ts';
import { schemaJson, schemaOfType } from '../../repository/read/schema-json.ts';
import { schemaOutline } from '../../repository/read/schema-outline.ts';
import { pathOfEntity } from '../../repository/read/virtual-folders.ts';
import { asPath, asText } from '../library/arguments.ts';
import { cursor, limit, type Paging, paging } from './paging.ts';
import { jsonMap, onlyThese, tool } from './tool.ts';

const CHANGES_TOLD = 20;

const schema = tool({
  name: 'schema',
  title: 'Types, fields and folders',
  description: 'The types with their fields and options, and the folders that show them. Call this first.',
  input: onlyThese({ type: z.string().optional(), cursor }),
  async run(repository, input) {
    const { tree, text } = await paging(repository, input);
    return text(schemaOutline(input.type === undefined ? schemaJson(tree) : schemaOfType(tree, input.type)).join('\n'));
  },
});

const query = tool({
  name: 'query',
  title: 'Find records by their fields',
  description:
    'Records that match a filter, oldest first. A relation is the key or uid of its target. Long values are cut: ' +
    '`read` gives them whole.',
  input: onlyThese({
    where: jsonMap
      .optional()
      .describe(
        'A filter: {"type":"Task","status":["pending","active"],"dueDate":{"op":"lt","value":"today"}}. A list ' +
          'means any of. Ops: not, notIn, contains, notContains, lt, lte, gt, gte, empty. Also $and, $or, $not, "relation.field", and {"$any"|"$none": filter} on a relation.',
      ),
    orderBy: z.array(z.string()).optional().describe('Fields; a leading ! sorts downwards'),
    fields: z.array(z.string()).optional().describe('Only these; "path" is the file of the record'),
    groupBy: z.string().optional().describe('Gives a count for each value of this field, not records'),
    sum: z.string().optional().describe('Gives the sum of this field, not records'),
    limit,
    cursor,
  }),
  async run(repository, input) {
    const { tree, needed, items } = await paging(repository, input);
    const { where, orderBy, fields, groupBy, sum } = input;
    const warnings: string[] = [];
    const asked = { where: where as JsonMap | undefined, orderBy, fields, groupBy, sum, limit: needed };
    const page = await items(new Revision(repository, tree).query(asked, (warning) => warnings.push(warning)));
    return warnings.length === 0 ? page : { ...page, warnings: warnings.slice(0, 5) };
  },
});

const search = tool({
  name: 'search',
  title: 'Search all text',
  description: 'Matching lines with their path, best first.',
  input: onlyThese({ words: z.string().describe('Words, "a phrase" and -exclusions'), limit, cursor }),
  async run(repository, input) {
    const { tree, items } = await paging(repository, input);
    return items(new Revision(repository, tree).search(asText(input.words, 'words')));
  },
});

const read = tool({
  name: 'read',
  title: 'Read a file or a folder',
  description:
    'The text of a file, or the names in a folder. Give a path, or a ref for the file of an entity; neither lists ' +
    'the root. The last page of a text has the `base` that saving it needs.',
  input: onlyThese({
    path: z.string().optional(),
    ref: z.string().optional().describe('A key or uid'),
    at: z.string().optional().describe('A past version, date or time'),
    limit,
    cursor,
  }),
  async run(repository, input) {
    if (input.path !== undefined && input.ref !== undefined)
      throw new Failure('usage', 'path and ref exclude each other', 'Give one of them.');
    const page = await paging(repository, input);
    const revision = new Revision(repository, page.tree);
    const { ref } = input;
    const path = ref === undefined ? asPath(input.path ?? '', 'path') : await pathOfEntity(page.tree, ref);
    if (path === undefined) return { path: null, ...page.text(JSON.stringify(await revision.entity(ref!), null, 1)) };
    return (await isFolder(page.tree, path)) ? page.items(revision.list(path)) : pageOfFile(revision, path, page);
  },
});

async function isFolder(tree: Tree, path: string): Promise<boolean> {
  return ((await walk(tree, path)) ?? (await attachmentAt(tree, path))?.is)?.kind === 'folder';
}

/** A text that is saved without its later pages would lose them, so only the last has the base. */
async function pageOfFile(revision: Revision, path: string, page: Paging): Promise<object> {
  const { text, bytes, base } = await revision.read(path);
  if (base === '' && bytes.includes(0))
    throw new Failure('invalid', `${path} is not text`, 'Open it through a mount, or with `entityfs cat`.');
  const piece = page.text(text);
  return { path, ...piece, base: piece.next === undefined && base !== '' ? base : undefined };
}

const log = tool({
  name: 'log',
  title: 'Who changed what',
  description: `Transactions, newest first, each with its first ${CHANGES_TOLD} changes.`,
  input: onlyThese({
    ref: z.string().optional().describe('Only the changes to this key or uid'),
    author: z.string().optional(),
    since: z.string().optional().describe('A version, a date, a time, or 7d'),
    limit,
    cursor,
  }),
  async run(repository, input) {
    const { store } = repository;
    const { tree, needed, skip, items } = await paging(repository, input);
    const uid = input.ref === undefined ? undefined : await uidEver(store, tree, input.ref);
    const author = input.author === undefined ? undefined : asText(input.author, 'author');
    const asked = { ...logQuery({ author, since: input.since, limit: needed }), uid, before: tree.version + 1 };
    async function* entries(): AsyncIterable<object> {
      let passed = 0;
      for await (const entry of entriesOf(store, asked)) {
        const isShown = passed++ >= skip && passed < needed;
        yield isShown ? { ...headTold(entry), ...(await firstChanges(entry.version)) } : entry;
      }
    }
    async function firstChanges(version: number): Promise<object> {
      for await (const page of changesTold(repository, version, uid))
        return { changes: page.slice(0, CHANGES_TOLD), hasMoreChanges: page.length > CHANGES_TOLD };
      return { changes: [], hasMoreChanges: false };
    }
    return items(entries());
  },
});

export const READING_TOOLS = [schema, query, search, read, log];
