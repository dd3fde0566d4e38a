import { onTestFinished } from 'vitest';
import { patchOf } from '../../src/fronts/cli/printing/patch-lines.ts';
import { diffDraft } from '../../src/repository/drafts/diff.ts';
import { describeConflict } from '../../src/repository/drafts/conflicts.ts';
import { commitDraft, draftNamed } from '../../src/repository/drafts/drafts.ts';
import { Repository } from '../../src/repository/repository.ts';
import { openStore } from '../../src/store/open.ts';
import { all, chores, opened } from '../library/support.ts';

/** The library on a repository and on a draft of it. By default that is a tracker with two tasks. */
export async function drafting(given?) {
  const { box, repo: present } = given ?? (await chores());
  const draft = await opened(box, { draft: 'try', author: 'bot' });
  const store = await openStore({ url: box.db, repository: box.repo, create: false });
  onTestFinished(() => store.close());
  const core = new Repository(store, 'ann');
  const commit = async (prefer?, more = {}) =>
    commitDraft(core, await draftNamed(store, 'try'), { prefer, dryRun: false, ...more });
  return {
    box,
    present,
    draft,
    store,
    commit,
    /** As lines; none where it was committed. */
    conflicts: (prefer?) =>
      commit(prefer).then(
        () => [],
        (error) => error.conflicts?.map(describeConflict) ?? Promise.reject(error),
      ),
    diff: async () => (await all(diffDraft(core, await draftNamed(store, 'try')))).map(patchOf).join(''),
  };
}

export async function edit(repo, path, from, to) {
  const { text, base } = await repo.read(path);
  if (text.replace(from, to) === text) throw new Error(`${path} has no ${from}:\n${text}`);
  return repo.save(path, text.replace(from, to), { base });
}

export const textOf = async (repo, path) => (await repo.read(path)).text;

/** Every file below a folder, by path. */
export async function filesOf(repo, folder = '', files = {}) {
  for (const { path, kind } of await all(repo.list(folder)))
    if (kind === 'folder') await filesOf(repo, path, files);
    else files[path] = await textOf(repo, path);
  return files;
}
