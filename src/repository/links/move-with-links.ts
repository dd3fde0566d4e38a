/** What `mv` comes to for a caller that wants links kept, whatever the types say. */
import { basename, dirname, join } from 'node:path/posix';
import { Failure, invalid } from '../../model/failure.ts';
import { fitsName } from '../../model/values/names.ts';
import { attachmentAt, attachmentNameAt } from '../../navigation/attachments/find.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import { targetsAt } from '../../navigation/links/at-paths.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';
import type { Result } from '../change/proposal.ts';
import { folderAt, noSuchPath } from '../read/folders.ts';
import { commitAndReport, type Report } from '../report.ts';
import type { Repository } from '../repository.ts';

export interface MoveReport extends Report, Required<Pick<Result, 'rewritten'>> {
  readonly to: string;
}

export interface MoveOptions {
  /** The paths of this machine's loose files. */
  readonly loose: ReadonlySet<string>;
  readonly dryRun: boolean;
  readonly message?: string;
}

/** As with `mv`, a destination that is a folder means the same name in it. Unlike `mv`, it replaces nothing. */
export async function moveWithLinks(
  repository: Repository,
  from: string,
  given: string,
  { loose, dryRun, message }: MoveOptions,
): Promise<MoveReport> {
  const tree = await repository.now();
  const folder = given.replace(/\/+$/, '');
  const isFolder = folder !== from && (await targetsAt(tree, [folder])).get(folder)?.kind === 'folder';
  const isMeantAsFolder = given.endsWith('/') && (await targetsAt(tree, [from])).get(from)?.kind === 'file';
  const to = isFolder || isMeantAsFolder ? join(folder, basename(from)) : folder;
  if (loose.has(from))
    throw new Failure('not-permitted', `${from} is a loose file of this machine`, 'Move it with mv.');
  if (loose.has(to)) throw taken(to);

  const intents: Intent[] = [await intentToMove(tree, from, to), { kind: 'follow-links', loose }];
  const report = await commitAndReport(repository, intents, { message, dryRun, withFile: false });
  if (report.results[0]?.isMissing) throw noSuchPath(from);
  return { ...report, to, rewritten: report.results.at(-1)?.rewritten ?? { links: 0, files: 0 } };
}

export async function intentToMove(tree: Tree, from: string, to: string): Promise<Intent> {
  const attachment = await attachmentAt(tree, from);
  if (to !== from && (await attachmentAt(tree, to)) !== undefined) throw taken(to);
  const shown = await targetsAt(tree, [from, to, dirname(to)]);
  if (attachment === undefined || shown.get(from)?.uid !== attachment.entity.uid)
    return { kind: 'move-path', from, to };

  if (!fitsName(basename(to))) throw invalid('a name may have 255 bytes at most', 'Shorten it.');
  if (shown.get(dirname(to))?.kind !== 'folder') throw noSuchPath(dirname(to));
  if (to !== from && shown.has(to)) throw taken(to);
  const kind = attachment.is.kind === 'folder' ? 'folder' : 'file';
  const places = (await folderAt(tree, dirname(to)))?.places ?? [];
  if (sharingOf(tree.config)!.isLocal(to, kind === 'folder') || fitsIn(places, basename(to), kind).length > 0)
    throw new Failure(
      'not-permitted',
      `${to} cannot be the name of an attachment`,
      'Choose another, or move it with mv.',
    );
  return { kind: 'move-attachment', from: attachment, to: await attachmentNameAt(tree, to) };
}

function taken(path: string): Failure {
  return new Failure('exists', `${path} exists`, 'Choose another name.');
}
