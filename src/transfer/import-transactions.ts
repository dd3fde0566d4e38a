import type { Operation } from '../model/change.ts';
import { invalid } from '../model/failure.ts';
import type { Store } from '../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from './import-run.ts';
import { documentsOf, type InputDocument } from './input/documents.ts';
import type { TypedInput } from './input/json.ts';
import { LongTransaction } from './long-transaction.ts';
import { namingFileInFailures, fileOf, type InputStream } from './input/source.ts';
import { type FileItem, itemsIn, recordsOf, type WrittenTransaction } from './transaction-file.ts';

/** So many operations of small transactions share one read of the records that they name. */
const READ_AHEAD = 1000;

/** Imports a YAML, JSON or JSON Lines file of transactions or bare entities, all or nothing. `andThen` joins the last. */
export function importTransactions(
  store: Store,
  source: InputStream,
  options: ImportOptions & { readonly author: string; readonly andThen?: readonly Operation[] },
): Promise<ImportSummary> {
  return namingFileInFailures(source, () =>
    runImport(store, options, async (run) => {
      await new FileImport(run, fileOf(source), options.author).apply(source);
      if (options.andThen !== undefined) await run.apply(options.andThen);
    }),
  );
}

class FileImport {
  readonly #run: ImportRun;
  readonly #file: string;
  readonly #author: string;
  /** What waits to be written: a run of bare entities, or else small transactions. */
  #bare: LongTransaction | undefined;
  #queue: WrittenTransaction[] = [];
  #queued = 0;

  constructor(run: ImportRun, file: string, author: string) {
    this.#run = run;
    this.#file = file;
    this.#author = author;
  }

  async apply(source: InputStream): Promise<void> {
    let isEmpty = true;
    for await (const documents of documentsOf(source)) {
      for (const document of documents) {
        isEmpty &&= document.value === null;
        this.#warn(document);
        const entries = [...itemsIn(document, this.#file)];
        const long = document.earlier && entries.pop();
        for (const item of entries) await this.#add(item);
        if (long !== undefined) await this.#addLong(long, document.earlier!);
      }
    }
    await this.#flush();
    if (isEmpty)
      throw invalid('there is nothing to import', 'Give a transaction, a list of them, or a list of entities.');
  }

  async #add(item: FileItem): Promise<void> {
    if (item.kind === 'entity') {
      if (this.#queue.length > 0) await this.#flush();
      this.#bare ??= new LongTransaction(this.#run, { author: this.#author });
      return this.#bare.add(item.operation);
    }
    if (this.#bare !== undefined) await this.#flush();
    this.#queue.push(item);
    this.#queued += item.operations.length + 1;
    if (this.#queued >= READ_AHEAD) await this.#flush();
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
      for (const step of recordsOf(list, this.#file)) await transaction.add(step);
    }
    for (const step of operations) if (step.space === 'record') await transaction.add(step);
    await transaction.end();
    this.#run.expectOperations(undefined);
  }

  async #flush(): Promise<void> {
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
