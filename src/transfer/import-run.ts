import type { Operation, TextWrite, Write } from '../model/change.ts';
import { buildConfig } from '../model/schema/config.ts';
import type { ConfiguredPlan, World } from '../model/plan/plan.ts';
import { refsNamed } from '../model/plan/records.ts';
import { relationsOf } from '../model/plan/references.ts';
import type { Reader } from '../model/reader.ts';
import type { Config } from '../model/schema/schema.ts';
import { carriedTexts } from '../navigation/carry/carry.ts';
import { movesBetween } from '../navigation/carry/moves.ts';
import { catalogOf } from '../navigation/items/catalog.ts';
import { itemWarnings } from '../navigation/items/warnings.ts';
import { treeOf } from '../navigation/tree-of.ts';
import type { Tree } from '../navigation/tree.ts';
import { planOperations } from '../repository/change/entities.ts';
import type { Authorship, Batch, Store } from '../store/store.ts';
import { ReadAhead } from './read-ahead.ts';
import { Preview } from './sync/preview.ts';
import { rehearsalOn } from './sync/rehearsal.ts';

const MOST_WARNINGS = 1000;

export interface ImportSummary {
  /** Those that changed something. */
  transactions: number;
  created: number;
  updated: number;
  deleted: number;
  /** The repository's version afterwards; a dry run leaves it as it was. */
  version: number;
  warnings: string[];
  /** What a dry run would change, as lines to print. */
  preview?: string[];
}

export interface ImportOptions {
  readonly dryRun?: boolean;
  /** For the log, of each transaction that brings none of its own. */
  readonly message?: string;
  /** Told the number of operations done so far, and of all, where that is known. */
  onProgress?(done: number, total?: number): void;
}

/** Thrown to roll a dry run back. */
const ROLL_BACK = new Error('dry run');

/**
 * Runs an import inside one batch: all of it is committed, or nothing. A dry run on a repository that others may be using
 * is held in memory, and `former` then reads the repository without its changes, which is quicker.
 */
export async function runImport(
  store: Store,
  options: ImportOptions,
  work: (run: ImportRun, former?: Reader) => Promise<void>,
): Promise<ImportSummary> {
  if (!options.dryRun || !store.wasThere) return runInBatch(store, options, work);
  const rehearsal = await rehearsalOn(store);
  const batch: Store['batch'] = (use) => use(rehearsal);
  const former = treeOf(rehearsal.head(), buildConfig(await rehearsal.stored.configs()), rehearsal.stored);
  return runInBatch({ batch }, options, (run) => work(run, rehearsal.stored), former);
}

async function runInBatch(
  store: Pick<Store, 'batch'>,
  options: ImportOptions,
  work: (run: ImportRun) => Promise<void>,
  former?: Tree,
): Promise<ImportSummary> {
  let rehearsed: ImportSummary | undefined;
  try {
    return await store.batch(async (batch) => {
      const { version } = batch.head();
      const run = new ImportRun(batch, buildConfig(await batch.snapshot().configs()), options);
      await work(run);
      await run.warnOfFilters();
      if (!options.dryRun) return run.summary();
      rehearsed = { ...run.summary(), version, preview: await run.preview.lines(run.tree, former) };
      throw ROLL_BACK;
    });
  } catch (error) {
    if (error === ROLL_BACK && rehearsed !== undefined) return rehearsed;
    throw error;
  }
}

/** The transactions of one import: `begin` one, then `apply` its operations in one part or several. */
export class ImportRun {
  readonly batch: Batch;
  readonly preview = new Preview();

  readonly #options: ImportOptions;
  readonly #records: ReadAhead;
  readonly #counts = { transactions: 0, created: 0, updated: 0, deleted: 0 };
  readonly #warnings: string[] = [];
  #warningsLeftOut = 0;
  readonly #firstConfig: Config;
  #config: Config;
  /** The transaction that is still to be begun in the store: one that changes nothing never is. */
  #waiting: Authorship | undefined;
  #done = 0;
  #total: number | undefined;

  constructor(batch: Batch, config: Config, options: ImportOptions) {
    this.batch = batch;
    this.#config = this.#firstConfig = config;
    this.#options = options;
    this.#records = new ReadAhead(batch);
  }

  /** Sees all that was written so far. */
  get world(): World {
    return { config: this.#config, reader: this.#records.reader() };
  }

  begin(authorship: Authorship): void {
    this.#waiting = { ...authorship, message: authorship.message ?? this.#options.message };
  }

  /** Reads at once the records that many small transactions to come will name. */
  async expect(operations: readonly Operation[]): Promise<void> {
    const ofRecords = operations.filter((step) => step.space === 'record');
    const { whole, named } = refsNamed(ofRecords, this.#config.schemas.record);
    await this.#records.fetch([...whole, ...named]);
    const doomed = ofRecords.flatMap((step) => (step.kind === 'delete' ? String(step.ref) : []));
    await this.#records.fetchReferrers(
      doomed,
      relationsOf(this.#config.schemas.record).map(({ key }) => key),
    );
  }

  async apply(
    operations: readonly Operation[],
    options: { lenient?: boolean; texts?: readonly TextWrite[] } = {},
  ): Promise<void> {
    const plan = await this.plan(operations, options);
    await this.accept(plan, operations.length, options.texts);
  }

  /** Checks operations, and writes nothing. */
  plan(operations: readonly Operation[], options?: Parameters<typeof planOperations>[2]): Promise<ConfiguredPlan> {
    return planOperations(operations, this.world, options);
  }

  /** Writes what `plan` just gave for so many operations. */
  async accept(plan: ConfiguredPlan, operations: number, texts: readonly TextWrite[] = []): Promise<void> {
    for (const warning of plan.warnings) this.warn(warning);
    const former = this.#config;
    await this.write(plan.writes, texts);
    if (this.#config !== former) await this.#followConfig(former);
    this.progress(operations);
  }

  /** As everything written so far leaves it. */
  get tree(): Tree {
    return treeOf(this.batch.head(), this.#config, this.batch.snapshot());
  }

  async #followConfig(config: Config): Promise<void> {
    const { tree } = this;
    const former = treeOf(tree.head, config, tree.snapshot);
    const [moves, warn] = [await movesBetween(former, tree), (warning: string): void => this.warn(warning)];
    for await (const texts of carriedTexts({ former, tree, moves, warn })) await this.write([], texts);
  }

  /** Only at the end can it be told whether the new filters select anything. */
  async warnOfFilters(): Promise<void> {
    if (this.#config === this.#firstConfig) return;
    for (const warning of await itemWarnings(this.tree, catalogOf(this.#firstConfig))) this.warn(warning);
  }

  /** How many operations are to come, where that is known. */
  expectOperations(operations: number | undefined): void {
    this.#total = operations && this.#done + operations;
  }

  progress(operations: number): void {
    this.#done += operations;
    this.#options.onProgress?.(this.#done, this.#total);
  }

  /** Adds to the current transaction without any check. */
  async write(writes: readonly Write[], texts: readonly TextWrite[] = []): Promise<void> {
    if (writes.length === 0 && texts.length === 0) return;
    if (this.#waiting !== undefined) {
      await this.batch.begin(this.#waiting);
      this.#waiting = undefined;
      this.count(1, []);
    }
    await this.batch.write(writes, texts);
    await this.#records.note(writes);
    this.count(0, writes);
    if (writes.some(({ before, after }) => (before ?? after)?.space === 'config')) {
      this.#config = buildConfig(await this.batch.snapshot().configs());
    }
  }

  /** Adds to the summary what went to the batch. */
  count(transactions: number, writes: readonly Write[]): void {
    this.#counts.transactions += transactions;
    if (this.#options.dryRun) this.preview.add(writes);
    for (const { before, after } of writes)
      this.#counts[before === null ? 'created' : after === null ? 'deleted' : 'updated'] += 1;
  }

  warn(warning: string): void {
    if (this.#warnings.length < MOST_WARNINGS) this.#warnings.push(warning);
    else this.#warningsLeftOut += 1;
  }

  summary(): ImportSummary {
    const rest = this.#warningsLeftOut > 0 ? [`and ${this.#warningsLeftOut} more warnings`] : [];
    return { ...this.#counts, version: this.batch.head().version, warnings: [...this.#warnings, ...rest] };
  }
}
