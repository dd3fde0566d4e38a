import { inDraft, openTarget } from './open-repository.ts';
import { settleMountsOf } from './mounts/settle.ts';
import type { Target } from './target.ts';
import { Failure } from '../model/failure.ts';
import { Repository } from '../repository/repository.ts';

/** `creates` also makes a missing repository, and `imports` one that lasts only if its batch is committed. */
export type Access = 'reads' | 'writes' | 'creates' | 'imports';

/**
 * Runs a command on its repository. This home's mounts of it settle before, so that the command sees the removals that
 * they hold back; and after a change, so that they show it by the time the command returns.
 */
export async function withTarget<T>(
  target: Target,
  access: Access,
  work: (repository: Repository) => Promise<T>,
  warn: (line: string) => void = () => undefined,
): Promise<T> {
  if (access === 'creates' && target.draft !== undefined)
    throw new Failure(
      'usage',
      'a repository cannot be created in a draft',
      'Create it without --draft or ENTITYFS_DRAFT.',
    );
  const create = access === 'imports' && target.draft === undefined ? 'in-batch' : access === 'creates';
  const store = await inDraft(await openTarget(target, create), target, access !== 'reads', warn);
  const settleMounts = (): Promise<void> => settleMountsOf(target.home, store.id, warn);
  try {
    await settleMounts();
    const result = await work(new Repository(store, target.author));
    if (access !== 'reads') await settleMounts();
    return result;
  } finally {
    await store.close();
  }
}
