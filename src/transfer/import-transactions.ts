import type { Operation } from '../model/change.ts';
import { invalid } from '../model/failure.ts';
import type { Store } from '../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from './import-run.ts';
import { documentsOf } from './input-documents.ts';
import { LongTransaction } from './long-transaction.ts';
import { blaming, fileOf, type Source } from './source.ts';
import { entriesOf, type WrittenTransaction } from './transaction-file.ts';

/** So many operations of small transactions share one read of the records that they name. */
const READ_AHEAD = 1000;

/** Imports a YAML, JSON or JSON Lines file of transactions or bare entities, all or nothing. */
export function importTransactions(
  store: Store,
  source: Source,
  options: ImportOptions & { readonly author: string },
): Promise<ImportSummary> {
  return blaming(source, () => runImport(store, options, (run) => applyFile(run, source, options.author)));
}

async function applyFile(run: ImportRun, source: Source, author: string): Promise<void> {
  const file = fileOf(source);
  let isEmpty = true;
  let bare: LongTransaction | undefined;
  let queue: WrittenTransaction[] = [];
  let queued = 0;
  const drain = async (): Promise<void> => {
    await applyAll(run, queue, author);
    [queue, queued] = [[], 0];
  };

  for await (const documents of documentsOf(source)) {
    for (const document of documents) {
      isEmpty &&= document.value === null;
      for (const entry of entriesOf(document, file)) {
        if (entry.kind === 'entity') {
          if (queue.length > 0) await drain();
          bare ??= new LongTransaction(run, { author });
          await bare.add(entry.operation);
          continue;
        }
        await bare?.end();
        bare = undefined;
        queue.push(entry);
        queued += entry.operations.length + 1;
        if (queued >= READ_AHEAD) await drain();
      }
    }
  }
  await bare?.end();
  await drain();
  if (isEmpty)
    throw invalid('there is nothing to import', 'Give a transaction, a list of them, or a list of entities.');
}

async function applyAll(run: ImportRun, transactions: readonly WrittenTransaction[], author: string): Promise<void> {
  const small = (operations: readonly Operation[]): readonly Operation[] =>
    operations.length < READ_AHEAD ? operations : [];
  if (transactions.length > 1) await run.expect(transactions.flatMap(({ operations }) => small(operations)));
  for (const transaction of transactions) {
    run.begin({ author: transaction.author ?? author, createdAt: transaction.createdAt });
    await run.apply(transaction.operations);
  }
}
