/** A draft as this machine has it: its mounts may hold changes back, and files that never reached it. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { draftNamed } from '../repository/drafts/drafts.ts';
import type { Repository } from '../repository/repository.ts';
import type { Draft } from '../store/store.ts';
import { localFolders } from './local/local-folder.ts';
import { loosePaths } from './local/loose-paths.ts';
import { type MountRecord, runningMounts } from './mounts/registry.ts';
import { settle } from './mounts/settle.ts';
import { type Access, withTarget } from './session.ts';
import type { Target } from './target.ts';

/** Runs work on the repository itself, with a draft of it whose mounts have settled. Without a name, the target's is meant. */
export function withDraft<T>(
  target: Target,
  { name = target.draft, access }: { readonly name?: string; readonly access: Access },
  work: (repository: Repository, draft: Draft) => Promise<T>,
  warn: (line: string) => void,
): Promise<T> {
  async function run(repository: Repository): Promise<T> {
    const found = await draftNamed(repository.store, name);
    const mounts = mountsOf(target.home, found);
    await settle(mounts, warn);
    return work(repository, mounts.length === 0 ? found : await draftNamed(repository.store, found.name));
  }
  return withTarget({ ...target, draft: undefined }, access, run, warn);
}

function mountsOf(home: string, { uid }: Draft): MountRecord[] {
  return runningMounts(home).filter(({ storeId }) => storeId === uid);
}

/** Loose files and refused saves are on this machine only, so they are no part of the draft. */
export function notInDraft(home: string, { uid }: Draft): string[] {
  if (!existsSync(join(home, 'local', uid))) return [];
  const paths = [...loosePaths(home, uid)];
  if (paths.length === 0) return [];
  const some = `${paths.slice(0, 5).join(', ')}${paths.length > 5 ? `, and ${paths.length - 5} more` : ''}`;
  return [
    `Loose files and refused saves are not in the draft: ${some}. They stay under ${localFolders(home, uid).join(' and ')}.`,
  ];
}

export function stillMounted(home: string, draft: Draft): string[] {
  return mountsOf(home, draft).map(({ mountPoint }) => `${mountPoint} has nothing more to show: unmount it.`);
}
