/** The two ways to make a migration: as part of any transaction, or a page at a time for one of any size. */
import type { TextWrite, Write } from '../../model/change.ts';
import { refOf } from '../../model/entity.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Batch } from '../../store/store.ts';
import { textKey } from '../change/overlay.ts';
import { type Proposal, relyingOn } from '../change/proposal.ts';
import type { Repository } from '../repository.ts';
import { namesakesOf } from './definitions.ts';
import type { Migration } from './migration.ts';
import { planMigration } from './steps.ts';

export async function proposeMigration(tree: Tree, migration: Migration): Promise<Proposal> {
  const { config, steps } = await planMigration(tree, migration);
  const [writes, texts]: [Write[], TextWrite[]] = [[], []];
  for await (const step of steps()) {
    writes.push(...step.writes);
    texts.push(...step.texts);
  }
  return { plan: { ...relyingOn(tree, [], true), writes, config }, texts, suited: new Set(texts.map(textKey)) };
}

export interface Migrated {
  readonly version: number;
  readonly records: number;
  /** The keys of those that changed. */
  readonly configs: readonly string[];
}

export interface MigrateOptions {
  readonly message: string;
  readonly dryRun: boolean;
  onProgress?(done: number, total: number): void;
  warn?(warning: string): void;
}

/** It holds the write lock from its first reading on, so saves wait for it. A dry run holds nothing. */
export async function migrate(
  repository: Repository,
  migration: Migration,
  options: MigrateOptions,
): Promise<Migrated> {
  async function run(tree: Tree, batch?: Batch): Promise<Migrated> {
    const planned = await planMigration(tree, migration);
    if (migration.kind === 'rename-field')
      for (const line of namesakesOf(migration.from, tree.config.schemas.record)) options.warn?.(line);
    const total = options.onProgress && (await planned.size());
    const [configs, counts] = [[] as string[], { records: 0, done: 0 }];
    for await (const { writes, texts, done } of planned.steps()) {
      if (writes.length + texts.length > 0 && batch?.head().version === tree.version)
        await batch.begin({ author: repository.author, message: options.message });
      if (writes.length + texts.length > 0) await batch?.write(writes, texts);
      for (const { after } of writes)
        if (after?.space === 'config') configs.push(refOf(after));
        else counts.records++;
      options.onProgress?.((counts.done += done), total!);
    }
    return { version: batch?.head().version ?? tree.version, records: counts.records, configs };
  }
  if (options.dryRun) return run(await repository.now());
  return repository.store.batch(async (batch) => run(await repository.treeAt(batch.head()), batch));
}
