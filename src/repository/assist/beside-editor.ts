/** Changes that are committed while an editor has files open. They reach it as any other change does: it reloads. */
import { looseText } from '../../document/syntax/encoding.ts';
import { Failure } from '../../model/failure.ts';
import { loadFile, renderFile } from '../../navigation/files/files.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';
import { Revision } from '../read/revision.ts';
import { commitAndReport, type Report } from '../report.ts';
import type { Repository } from '../repository.ts';
import { isSameText, type Standing } from './open-file.ts';

/** Refuses a change that would rewrite or move a file with unsaved text, which a reload would throw away. */
export async function commitSparingUnsaved(
  repository: Repository,
  intents: readonly Intent[],
  open: readonly Standing[],
): Promise<Report> {
  const unsaved = open.filter(({ typed, base }) => base !== undefined && !isSameText(typed, base.text));
  const planned = unsaved.length === 0 ? undefined : await repository.plan(await repository.now(), intents);
  for (const file of unsaved) {
    const { start, tree } = planned!.transaction;
    if ((await shownIn(start, file)) !== (await shownIn(tree, file)))
      throw new Failure('conflict', `this would change ${file.path}, which has unsaved text`, 'Save it first.');
  }
  return commitAndReport(repository, intents, { dryRun: false, withFile: false });
}

/** Where an open file is in a tree. */
export async function pathIn(tree: Tree, { repository, base, path }: Standing): Promise<string | undefined> {
  return base && new Revision(repository, tree).pathOf(base.written.address, path);
}

async function shownIn(tree: Tree, file: Standing): Promise<string> {
  const data = await loadFile(tree, file.base!.written.address);
  const bytes = data && renderFile(data);
  return `${await pathIn(tree, file)}\n${bytes instanceof Buffer ? looseText(bytes) : ''}`;
}
