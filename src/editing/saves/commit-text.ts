import type { Intent, Save } from '../../repository/change/intent.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { Saved, Text } from './text.ts';

type Given = Pick<Save, 'seen' | 'isAnew'> & { readonly restores?: readonly string[] };

/** One transaction: the entities that the text needs come back, its temporary ones go, and it is saved. */
export function commitText(
  context: Context,
  path: string,
  base: Save['base'],
  text: Text,
  { restores = [], ...given }: Given = {},
): Promise<Saved> {
  const { bytes, isAppend, win, temporaryEntities: uids } = text;
  return commitFile(context, path, [
    ...(restores.length > 0 ? [{ kind: 'restore', uids: restores } as const] : []),
    ...(uids ? [{ kind: 'discard', uids, keepInferred: true } as const] : []),
    { kind: 'save', base, bytes, isAppend, win, ...given },
  ]);
}

/** One of the intents saves or creates a file. */
export async function commitFile(context: Context, path: string, intents: readonly Intent[]): Promise<Saved> {
  const { advance, results } = await commitAt(context, path, ...intents);
  const { base, warnings = [], foundAt = 0 } = results.findLast((result) => result.base !== undefined) ?? {};
  if (base === undefined) throw new Error('a saved entity has no file');
  return { base, advance, warnings, foundAt, hasRestored: intents.some(({ kind }) => kind === 'restore') };
}
