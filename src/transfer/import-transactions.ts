import type { Operation } from '../model/change.ts';
import { invalid } from '../model/failure.ts';
import type { Store } from '../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from './import-run.ts';
import { documentsOf, type InputDocument } from './input/documents.ts';
import type { TypedInput } from './input/json.ts';
import { LongTransaction } from './long-transaction.ts';
import { namingFileInFailures, fileOf, type InputStream } from './input/source.ts';
import { withMatchedRecords, withPrintedRecords } from './sync/file-records.ts';
import { Matching, type SyncOptions } from './sync/matching.ts';
import { type FileItem, itemsIn, recordsOf, type WrittenTransaction } from './transaction-file.ts';

/** So many operations of small transactions share one read of the records that they name. */
const READ_AHEAD = 1000;

interface FileOptions extends ImportOptions, SyncOptions {
  readonly author: string;
  /** The type of the entities that name none. */
  readonly type?: string;
}

/** Imports a YAML, JSON or JSON Lines file of transactions or bare entities, all or nothing. `andThen` joins the last. */
export function importTransactions(
  store: Store,
  source: InputStream,
  options: FileOptions & { readonly andThen?: readonly Operation[] },
): Promise<ImportSummary> {
  return namingFileInFailures(source, () =>
    runImport(store, options, async (run) => {
      await new FileImport(run, fileOf(source), options).apply(source);
      if (options.andThen !== undefined) await run.apply(options.andThen);
    }),
  );
}

class FileImport {
  readonly #run: ImportRun;
  readonly #file: string;
  readonly #author: string;
  readonly #options: FileOptions;
  readonly #matching: Matching;
  /** Bare entities of which it is still to be asked, for many at once, whether they are there already. */
  readonly #rows: Operation[] = [];
  /** What waits to be written: a run of bare entities, or else small transactions. */
  #bare: LongTransaction | undefined;
  #queue: WrittenTransaction[] = [];
  #queued = 0;

  constructor(run: ImportRun, file: string, options: FileOptions) {
    this.#run = run;
    this.#file = file;
    this.#author = options.author;
    this.#options = options;
    this.#matching = new Matching(run, 'value');
  }

  async apply(source: InputStream): Promise<void> {
    let isEmpty = true;
    for await (const documents of documentsOf(source)) {
      for (const document of documents) {
        isEmpty &&= document.value === null;
        this.#warn(document);
        const entries = [...itemsIn(document, this.#file, this.#options.type)];
        const long = document.earlier && entries.pop();
        for (const item of entries) await this.#add(item);
        if (long !== undefined) await this.#addLong(long, document.earlier!);
      }
    }
    await this.#flush();
    if (this.#options.missing === 'delete') await this.#matching.deleteMissing();
    if (isEmpty)
      throw invalid('there is nothing to import', 'Give a transaction, a list of them, or a list of entities.');
  }

  async #add(item: FileItem): Promise<void> {
    if (item.kind === 'entity') {
      if (this.#queue.length > 0) await this.#flush();
      this.#bare ??= new LongTransaction(this.#run, { author: this.#author });
      if (this.#rows.push(item.operation) >= READ_AHEAD) await this.#addRows();
      return;
    }
    if (this.#bare !== undefined) await this.#flush();
    this.#queue.push({ ...item, operations: await this.#settled(item.operations) });
    this.#queued += item.operations.length + 1;
    if (this.#queued >= READ_AHEAD) await this.#flush();
  }

  async #addRows(): Promise<void> {
    for (const step of await this.#settled(this.#rows.splice(0))) await this.#bare!.add(step);
  }

  /** A record that is there already is changed, and not created again. */
  async #settled(operations: readonly Operation[]): Promise<readonly Operation[]> {
    const [{ match }, { config, reader }] = [this.#options, this.#run.world];
    return match === undefined
      ? withPrintedRecords(operations, reader)
      : withMatchedRecords(operations, this.#matching, match, config.schemas.record);
  }

  async #addLong(item: FileItem, { count, lists }: NonNullable<InputDocument['earlier']>): Promise<void> {
    if (item.kind === 'entity')
      throw invalid('an entity has a list of records', 'Leave out its type and key.', item.operation.spot);
    await this.#flush();
    const { author = this.#author, createdAt, operations } = item;
    const transaction = new LongTransaction(this.#run, { author, createdAt });
    this.#run.expectOperations(count + operations.length);
    for (const step of operations) if (step.space === 'config') await transaction.add(step);
    for await (const list of lists) {
      this.#warn(list);
      for (const step of await this.#settled(recordsOf(list, this.#file))) await transaction.add(step);
    }
    for (const step of await this.#settled(operations)) if (step.space === 'record') await transaction.add(step);
    await transaction.end();
    this.#run.expectOperations(undefined);
  }

  async #flush(): Promise<void> {
    await this.#addRows();
    await this.#bare?.end();
    const transactions = this.#queue;
    [this.#bare, this.#queue, this.#queued] = [undefined, [], 0];
    const small = (operations: readonly Operation[]): readonly Operation[] =>
      operations.length < READ_AHEAD ? operations : [];
    if (transactions.length > 1) await this.#run.expect(transactions.flatMap(({ operations }) => small(operations)));
    for (const { author = this.#author, createdAt, operations } of transactions) {
      this.#run.begin({ author, createdAt });
      await this.#run.apply(operations);
    }
  }

  #warn({ warnings = [] }: TypedInput): void {
    for (const warning of warnings) this.#run.warn(warning.at({ file: this.#file }).describe());
  }
}
