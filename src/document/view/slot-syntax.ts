import { invalid } from '../../model/failure.ts';

/** What stands between a slot's braces: `contains.title|where:status=active|view:row`. */
export interface SlotSyntax {
  readonly path: readonly string[];
  readonly view?: string;
  readonly where?: readonly { readonly field: string; readonly text: string }[];
}

export function parseSlot(source: string): SlotSyntax {
  const [path = '', ...modifiers] = source.match(/(?:"[^"]*"|[^|])+/g)!.map((part) => part.trim());
  let slot: SlotSyntax = { path: path.split('.') };
  if (slot.path.length > 2) throw invalid(`{${source}} has more than two levels`, 'Use a sub-view to go deeper.');
  for (const modifier of modifiers) {
    const [, name, argument = ''] = /^(view|where) *:(.*)$/.exec(modifier) ?? [];
    if (name === 'view') slot = { ...slot, view: unquoted(argument) };
    else if (name === 'where') slot = { ...slot, where: [...(slot.where ?? []), ...parseWhere(argument)] };
    else throw invalid(`{${source}} has the unknown modifier "${modifier}"`, 'Use view:KEY or where:FIELD=VALUE.');
  }
  return slot;
}

function parseWhere(argument: string): { field: string; text: string }[] {
  const bare = unquoted(argument);
  return bare.split(bare === argument.trim() ? ' AND ' : /,| AND /).map((equality) => {
    const [, field, text] = /^([\w-]+) *=(.+)$/.exec(equality.trim()) ?? [];
    if (field !== undefined && text !== undefined) return { field, text: unquoted(text) };
    throw invalid(`"${equality.trim()}" is not an equality`, 'Write where:FIELD=VALUE, and join several with AND.');
  });
}

function unquoted(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/, '$2');
}
