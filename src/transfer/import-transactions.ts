import type { Operation } from '../model/change.ts';
import { invalid } from '../model/failure.ts';
import type { Store } from '../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from './import-run.ts';
import { documentsOf, type InputDocument } from './input/documents.ts';
import type { TypedInput } from './input/json.ts';
import { LongTransaction } from './long-transaction.ts';
import { blaming, fileOf, type Source } from './input/source.ts';
import { type Entry, entriesOf, recordsOf, type WrittenTransaction } from './transaction-file.ts';

/** So many operations of small transactions share one read of the records that they name. */
const READ_AHEAD = 1000;

/** Imports a YAML, JSON or JSON Lines file of transactions or bare entities, all or nothing. */
export function importTransactions(
  store: Store,
  source: Source,
  options: ImportOptions & { readonly author: string },
): Promise<ImportSummary> {
  return blaming(source, () =>
    runImport(store, options, (run) => new FileImport(run, fileOf(source), options.author).apply(source)),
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

  async apply(source: Source): Promise<void> {
    let isEmpty = true;
    for await (const documents of documentsOf(source)) {
      for (const document of documents) {
        isEmpty &&= document.value === null;
        this.#warn(document);
        const entries = [...entriesOf(document, this.#file)];
        const long = document.earlier && entries.pop();
        for (const entry of entries) await this.#add(entry);
        if (long !== undefined) await this.#addLong(long, document.earlier!);
      }
    }
    await this.#flush();
    if (isEmpty)
      throw invalid('there is nothing to import', 'Give a transaction, a list of them, or a list of entities.');
  }

  async #add(entry: Entry): Promise<void> {
    if (entry.kind === 'entity') {
      if (this.#queue.length > 0) await this.#flush();
      this.#bare ??= new LongTransaction(this.#run, { author: this.#author });
      return this.#bare.add(entry.operation);
    }
    if (this.#bare !== undefined) await this.#flush();
    this.#queue.push(entry);
    this.#queued += entry.operations.length + 1;
    if (this.#queued >= READ_AHEAD) await this.#flush();
  }

  async #addLong(entry: Entry, { count, lists }: NonNullable<InputDocument['earlier']>): Promise<void> {
    if (entry.kind === 'entity')
      throw invalid('an entity has a list of records', 'Leave out its type and key.', entry.operation.spot);
    await this.#flush();
    const { author = this.#author, createdAt, operations } = entry;
    const transaction = new LongTransaction(this.#run, { author, createdAt });
    this.#run.foresee(count + operations.length);
    for (const step of operations) if (step.space === 'config') await transaction.add(step);
    for await (const list of lists) {
      this.#warn(list);
      for (const step of recordsOf(list, this.#file)) await transaction.add(step);
    }
    for (const step of operations) if (step.space === 'record') await transaction.add(step);
    await transaction.end();
    this.#run.foresee(undefined);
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
