import { deletionMeant } from '../../../../host/arguments/deletions.ts';
import { leadingPath, refMeant } from '../../../../host/arguments/subjects.ts';
import type { Json } from '../../../../model/entity.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Tree } from '../../../../navigation/tree.ts';
import type { Intent } from '../../../../repository/change/intent.ts';
import type { Patch } from '../../../../repository/change/patch/intents.ts';
import { commitAndPrint } from './commit.ts';
import type { ChoosingFlags } from './options.ts';

/** `set` and `delete`, which has null for its patches. */
export async function patchChosen(
  flags: ChoosingFlags,
  named: readonly string[],
  patches: readonly Patch[] | null,
): Promise<void> {
  const { orderBy, limit } = flags;
  if (flags.where === undefined && (orderBy ?? limit) !== undefined)
    throw new Failure('usage', `${orderBy ? '--order-by' : '--limit'} needs --where`);
  if (limit === 0) throw new Failure('usage', '--limit 0 would change nothing', 'Give a limit from 1 up.');
  const [where, condition] = [await filterOf(flags.where, '--where'), await filterOf(flags.if, '--if')];
  await commitAndPrint(flags, leadingPath(named), async (repository) => {
    if (where !== undefined) return [{ kind: 'patch', which: { where, orderBy, limit }, patches, condition }];
    if (patches === null) return deletions(await repository.now(), named, condition);
    const refs = [await refMeant(() => repository.now(), named[0]!)];
    return [{ kind: 'patch', which: { refs }, patches, condition }];
  });
}

async function deletions(tree: Tree, named: readonly string[], condition: Json | undefined): Promise<Intent[]> {
  const meant = [];
  for (const text of named) meant.push(await deletionMeant(tree, text));
  const refs = meant.filter((one) => typeof one === 'string');
  const names = meant.flatMap((one) => (typeof one === 'string' ? [] : { ...one, seen: Infinity }));
  if (names.length > 0 && condition !== undefined)
    throw new Failure('usage', `${names[0]!.name} is an attachment, and has no fields for --if`, 'Delete it without.');
  const patch = { kind: 'patch', which: { refs }, patches: null, condition } as const;
  return names.length === 0 ? [patch] : [{ kind: 'detach', names }, patch];
}

async function filterOf(text: string | undefined, flag: string): Promise<Json | undefined> {
  return text === undefined ? undefined : (await import('../../typed-filter.ts')).filterTyped(text, flag);
}
