import { type Access, withTarget } from '../../host/session.ts';
import { findTarget, type Target, type TargetFlags } from '../../host/target.ts';
import type { Repository } from '../../repository/repository.ts';
import { tell } from './terminal.ts';

type Work<T> = (repository: Repository, target: Target) => Promise<T>;

interface Session {
  readonly access: Access;
  /** A path among the arguments. If it lies in a mount, that mount's repository is the one meant. */
  readonly path?: string;
}

export async function withRepository<T>(flags: TargetFlags, session: Session, work: Work<T>): Promise<T> {
  const target = await findTarget(flags, session.path);
  return withTarget(target, session.access, (repository) => work(repository, target), tell);
}

/** For a command that is about the repository with all of its drafts, whichever of them is named. */
export async function withWholeRepository<T>(
  flags: TargetFlags,
  access: Access,
  work: Work<T>,
  path?: string,
): Promise<T> {
  const target = { ...(await findTarget(flags, path)), draft: undefined };
  return withTarget(target, access, (repository) => work(repository, target), tell);
}
