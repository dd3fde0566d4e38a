/** Tells the clashes of a draft in the names that people use. */
import { attachmentOf, isAttachment } from '../../model/attachment.ts';
import { type Entity, refOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { Clash, Side } from '../../model/plan/land/clashes.ts';
import { attachmentPath } from '../../navigation/attachments/find.ts';
import { allPathsOf, locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';

export interface DraftConflict {
  readonly path: string | null;
  /** Its key or uid. */
  readonly entity: string;
  readonly field: string | null;
  readonly cause: string;
  /** The preferences that settle it. */
  readonly settledBy: readonly Side[];
}

export class DraftConflicts extends Failure {
  readonly conflicts: readonly DraftConflict[];

  constructor(conflicts: readonly DraftConflict[]) {
    const sides = conflicts.every(({ settledBy }) => settledBy.includes('draft'))
      ? 'draft or --prefer present'
      : 'present';
    const count = conflicts.length === 1 ? 'one place' : `${conflicts.length} places`;
    super(
      'conflict',
      `the draft and the present conflict in ${count}, so nothing was committed`,
      `Make the two agree there, or settle all with --prefer ${sides}.`,
    );
    this.conflicts = conflicts;
  }
}

export function describeConflict({ path, entity, field, cause }: DraftConflict): string {
  return [path ?? entity, field ?? [], cause].flat().join(': ');
}

/** Each entity is named by its path in the first of the trees that has one for it. */
export async function conflictsOf(clashes: readonly Clash[], trees: readonly Tree[]): Promise<DraftConflict[]> {
  const paths = new Map<string, string>();
  for (const tree of trees) {
    const wanted = clashes.map(({ entity }) => entity.uid).filter((uid) => !paths.has(uid));
    const found = await Promise.all([tree.snapshot.get(wanted), tree.readers.config.get(wanted)]);
    for (const [uid, path] of await pathsOf(
      tree,
      found.flatMap((some) => [...some.values()]),
    ))
      paths.set(uid, path);
  }
  return clashes.map(({ entity, field = null, cause, breaksRule }) => ({
    path: paths.get(entity.uid) ?? null,
    entity: refOf(entity),
    field,
    cause,
    settledBy: breaksRule ? ['present'] : ['draft', 'present'],
  }));
}

/** Of a file where there is one, else of a folder. */
async function pathsOf(tree: Tree, all: readonly Entity[]): Promise<Map<string, string>> {
  const entities = all.filter((entity) => !isAttachment(entity));
  const paths = new Map([...(await locateEach(tree, entities))].map(([uid, { path }]) => [uid, path]));
  for (const [uid, [folder]] of await allPathsOf(
    tree,
    entities.filter((one) => !paths.has(one.uid)),
    false,
  ))
    if (folder !== undefined) paths.set(uid, folder);
  for (const attachment of all.filter(isAttachment).map(attachmentOf))
    paths.set(attachment.entity.uid, (await attachmentPath(tree, attachment)) ?? attachment.name);
  return paths;
}
