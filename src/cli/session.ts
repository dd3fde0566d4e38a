import { openTarget } from '../host/open-repository.ts';
import { runningMounts } from '../host/registry.ts';
import { settle } from '../host/settle.ts';
import { findTarget, type Target, type TargetFlags } from '../host/target.ts';
import { Repository } from '../repository/repository.ts';
import { tell } from './terminal.ts';

export interface Session {
  /** `creates` also makes a missing repository, and `imports` one that lasts only if its batch is committed. */
  readonly access: 'reads' | 'writes' | 'creates' | 'imports';
  /** A path among the arguments. If it lies in a mount, that mount's repository is the one meant. */
  readonly path?: string;
}

type Work<T> = (repository: Repository) => Promise<T>;

export async function withRepository<T>(flags: TargetFlags, session: Session, work: Work<T>): Promise<T> {
  return withTarget(await findTarget(flags, session.path), session.access, work);
}

/**
 * Runs a command on its repository. This home's mounts of it settle before, so that the command sees the removals that
 * they hold back; and after a change, so that they show it by the time the command returns.
 */
export async function withTarget<T>(target: Target, access: Session['access'], work: Work<T>): Promise<T> {
  const store = await openTarget(target, access === 'imports' ? 'in-batch' : access === 'creates');
  async function settleMounts(): Promise<void> {
    const mounts = runningMounts(target.home).filter(({ storeId }) => storeId === store.id);
    await settle(mounts, tell);
  }
  try {
    await settleMounts();
    const result = await work(new Repository(store, target.author));
    if (access !== 'reads') await settleMounts();
    return result;
  } finally {
    await store.close();
  }
}
