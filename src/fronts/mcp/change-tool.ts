import { z } from 'zod';
import type { Json } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { Intent } from '../../repository/change/intent.ts';
import type { Chosen, Patch } from '../../repository/change/patch/intents.ts';
import { commitAndReport } from '../../repository/report.ts';
import { asBytes, asPath, asText, optional } from '../library/arguments.ts';
import { cutTo, firstPage } from './bounds.ts';
import { jsonMap, onlyThese, tool } from './tool.ts';

const MOST_STEPS = 200;
const CHANGES_TOLD = 50;

const choosing = {
  ref: z.string().optional().describe('A key or uid'),
  where: jsonMap.optional().describe('In place of ref: all that match, as in query'),
  orderBy: z.array(z.string()).optional(),
  limit: z.int().min(1).max(100_000).optional(),
  if: jsonMap.optional().describe('A filter that must hold at the commit'),
};

const step = z.discriminatedUnion('op', [
  onlyThese({ op: z.literal('create'), type: z.string(), fields: jsonMap }),
  onlyThese({
    op: z.literal('set'),
    ...choosing,
    fields: jsonMap.optional().describe('New values; null empties a field'),
    add: jsonMap.optional().describe('Members to add to lists, or amounts to numbers'),
    remove: jsonMap.optional().describe('The reverse of add'),
  }),
  onlyThese({ op: z.literal('delete'), ...choosing }),
  onlyThese({
    op: z.literal('save'),
    path: z.string(),
    text: z.string().describe('The whole file'),
    base: z.string().optional().describe('From read; left out for a new file. What others changed since is merged.'),
  }),
  onlyThese({ op: z.literal('move'), from: z.string(), to: z.string().describe('The whole new path') }),
  onlyThese({
    op: z.literal('undo'),
    version: z
      .int()
      .min(1)
      .max(2 ** 31 - 1),
  }),
]);

type Step = z.output<typeof step>;

export const CHANGE_TOOL = tool({
  name: 'change',
  title: 'Create, change and delete',
  description:
    'Makes the steps one transaction, which undo reverses; a refusal changes nothing. Later steps see earlier ones. ' +
    'To claim a task that no one else gets, set its status with where and limit 1. Config is files in .binder/.',
  writes: true,
  input: onlyThese({
    steps: z.array(step).min(1).max(MOST_STEPS),
    message: z.string().optional().describe('Why, for the log'),
    dryRun: z.boolean().optional(),
  }),
  async run(repository, { steps, message, dryRun = false }) {
    const options = { message: optional(asText, message, 'message'), dryRun, withFile: false };
    const { version, changes, warnings } = await commitAndReport(repository, steps.flatMap(intentsOf), options);
    return {
      version,
      committed: !dryRun && changes.length > 0,
      count: changes.length,
      changes: (await firstPage(changes, { limit: CHANGES_TOLD })).items,
      warnings: warnings.slice(0, 10).map((warning) => cutTo(300, warning)),
    };
  },
});

function intentsOf(one: Step): Intent[] {
  switch (one.op) {
    case 'create':
      return [{ kind: 'patch-new', type: one.type, patches: patchesOf('=', one.fields) }];
    case 'set': {
      const patches = [...patchesOf('=', one.fields), ...patchesOf('+=', one.add), ...patchesOf('-=', one.remove)];
      if (patches.length === 0) throw new Failure('usage', 'set names no field', 'Give it fields, add or remove.');
      return [{ kind: 'patch', which: chosenBy(one), patches, condition: one.if as Json | undefined }];
    }
    case 'delete':
      return [{ kind: 'patch', which: chosenBy(one), patches: null, condition: one.if as Json | undefined }];
    case 'save':
      // An agent that forgot the base must not write over a text that it has not seen.
      return [{ kind: 'put', path: asPath(one.path, 'path'), bytes: asBytes(one.text), base: one.base ?? null }];
    case 'move':
      return [
        { kind: 'move-path', from: asPath(one.from, 'from'), to: asPath(one.to, 'to') },
        { kind: 'follow-links' },
      ];
    case 'undo':
      return [{ kind: 'undo', which: { version: one.version } }];
  }
}

function patchesOf(op: Patch['op'], values: Record<string, unknown> = {}): Patch[] {
  return Object.entries(values).map(([field, value]) => ({ field, op, value: value as Json }));
}

function chosenBy({ op, ref, where, orderBy, limit }: Extract<Step, { op: 'set' | 'delete' }>): Chosen {
  if (where !== undefined && ref === undefined) return { where: where as Json, orderBy, limit };
  if (ref !== undefined && (where ?? orderBy ?? limit) === undefined) return { refs: [asText(ref, 'ref')] };
  throw new Failure('usage', `${op} does not say what it is for`, 'Give either ref, or where with orderBy and limit.');
}
