import { ALL_ATTACHMENTS } from '../../model/attachment.ts';
import { invalid } from '../../model/failure.ts';
import { sharingOf, START_SHARING } from '../../navigation/attachments/sharing.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';

interface Committer {
  now(): Promise<Tree>;
  commit(intents: readonly Intent[]): Promise<unknown>;
}

export async function startSharing(repository: Committer): Promise<void> {
  if (sharingOf((await repository.now()).config) === null)
    await repository.commit([{ kind: 'apply', operations: [START_SHARING] }]);
}

/** Without its config, a repository shows no attachments. */
export async function checkSharingStays(before: Tree, after: Tree): Promise<void> {
  if (sharingOf(before.config) === null || sharingOf(after.config) !== null) return;
  if ((await after.snapshot.find({ filter: ALL_ATTACHMENTS, limit: 1 })).length === 0) return;
  throw invalid('the repository has attachments, which this would hide', 'To share no more files, add "*" to `local`.');
}
