import { invalid } from '../../model/failure.ts';
import { TOTAL_KINDS } from '../../model/totals/total.ts';
import { didYouMean } from '../../model/wording.ts';

/** What stands between a slot's braces: `contains.title|where:status=active|view:row`. */
export interface SlotSyntax {
  readonly path: readonly string[];
  readonly view?: string;
  /** The text of each `where:`. All must hold. */
  readonly where?: readonly string[];
  readonly orderBy?: readonly string[];
  readonly limit?: number;
  /** As in `sum:amount`. */
  readonly total?: string;
  readonly format?: string;
}

export interface WrittenTest {
  readonly field: string;
  readonly sign: '=' | '!=' | '<' | '<=' | '>' | '>=';
  readonly text: string;
}

export const MODIFIERS = ['view', 'where', 'orderBy', 'limit', ...TOTAL_KINDS, 'format'];
const TEST = /^([\w-]+) *(!=|<=|>=|=|<|>)(.+)$/;
/** In `title=this OR that`, and between quotes, it is part of a value. */
const OR = / OR (?= *[\w-]+ *(?:!=|[<>=]))(?=(?:[^"]*"[^"]*")*[^"]*$)/;

export function parseSlot(source: string): SlotSyntax {
  const [path = '', ...modifiers] = source.match(/(?:"[^"]*"|[^|])+/g)!.map((part) => part.trim());
  const slot = modifiers.reduce((known, modifier) => withModifier(known, modifier, source), {
    path: path.split('.'),
  } as SlotSyntax);
  if (slot.path.length > 2) throw invalid(`{${source}} has more than two levels`, 'Use a sub-view to go deeper.');
  if (
    slot.total === undefined
      ? slot.format !== undefined
      : (slot.view ?? slot.orderBy ?? slot.limit ?? slot.path[1]) !== undefined
  )
    throw invalid(
      `{${source}} is neither a list nor a total`,
      'Write a total as {RELATION|where:…|sum:FIELD|format:0.00}. It takes nothing else.',
    );
  return slot;
}

function withModifier(slot: SlotSyntax, modifier: string, source: string): SlotSyntax {
  const [, name = '', argument] = /^([^:]*?) *(?::(.*))?$/.exec(modifier) ?? [];
  if (TOTAL_KINDS.some((kind) => kind === name)) {
    if (slot.total !== undefined) throw invalid(`{${source}} has two totals`, 'Give each a slot of its own.');
    return { ...slot, total: modifier };
  }
  switch (argument === undefined ? '' : name) {
    case 'view':
    case 'format':
      return { ...slot, [name]: unquoted(argument!) };
    case 'where':
      return { ...slot, where: [...(slot.where ?? []), argument!] };
    case 'orderBy':
      return {
        ...slot,
        orderBy: unquoted(argument!)
          .split(',')
          .map((one) => one.trim()),
      };
    case 'limit':
      if (/^ *[1-9]\d{0,8}$/.test(argument!)) return { ...slot, limit: Number(argument) };
      throw invalid(`"${modifier}" in {${source}} is not a limit`, 'Write a whole number from 1 up.');
  }
  const remedy =
    'Use view:KEY, where:FIELD=VALUE, orderBy:FIELD, limit:N, count, sum:, avg:, min: or max:FIELD, or format:0.00.';
  throw invalid(
    `{${source}} has the unknown modifier "${modifier}"`,
    didYouMean(
      name,
      MODIFIERS.filter((one) => one !== name),
    ) + remedy,
  );
}

/** The choices of a `where:`, each a list of tests that must all hold. */
export function parseWhere(argument: string, or: 'divides' | 'is text' = 'divides'): WrittenTest[][] {
  const bare = unquoted(argument);
  return (or === 'divides' ? bare.split(OR) : [bare]).map((choice) =>
    choice.split(bare === argument.trim() ? ' AND ' : /,| AND /).map((test) => {
      const [, field, sign, text] = TEST.exec(test.trim()) ?? [];
      if (field !== undefined) return { field, sign: sign as WrittenTest['sign'], text: unquoted(text!) };
      const remedy = 'Write where:FIELD=VALUE, or use !=, <, <=, > or >=. Join several with AND or OR.';
      throw invalid(`"${test.trim()}" is not a test`, remedy);
    }),
  );
}

function unquoted(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/, '$2');
}
