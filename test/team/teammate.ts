import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { inDraft } from '../../src/host/open-repository.ts';
import { Repository } from '../../src/repository/repository.ts';
import { openStore } from '../../src/store/open.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { type Mounted, type Sandbox, until } from '../support/mount.ts';
import { succeeded } from '../support/run.ts';

/** Changes a repository as from another machine: unlike a command here, it tells no mount to catch up. */
export async function teammateOf(box: Sandbox, url = box.db!) {
  const shared = await openStore({ url, repository: box.repo, create: true });
  const store = await inDraft(shared, { ...box.target, draft: box.env.ENTITYFS_DRAFT }, true);
  const repository = new Repository(store, 'teammate');
  const importText = (text: string) =>
    importTransactions(store, { name: '-', bytes: Readable.from([Buffer.from(text)]) }, { author: 'teammate' });
  return {
    store,
    importText,
    records: (...records: object[]) => importText(JSON.stringify({ records })),
    configs: (...configs: object[]) => importText(JSON.stringify({ configs })),
    undo: () => repository.undo(null),
    version: async () => (await store.head()).version,
    close: () => store.close(),
  };
}

export type Teammate = Awaited<ReturnType<typeof teammateOf>>;

/** Waits until a script prints a text, without telling the mount to catch up. Meanwhile the script must not fail. */
export async function comesToPrint(drive: Mounted, script: string, expected: string | RegExp): Promise<void> {
  let last = '';
  await until(
    async () => {
      last = await drive.run(script);
      return typeof expected === 'string' ? last === expected : expected.test(last);
    },
    () => `${expected} from ${script}, which gives:\n${last}`,
  );
}

export type Survey = Record<string, [text: string, mtime: string] | null>;

/** All folders and files below a folder. Fails where a size is wrong, or `named` and the listings disagree. */
export async function survey(box: Sandbox, dir: string, named: Iterable<string> = []): Promise<Survey> {
  const script = fileURLToPath(new URL('survey.py', import.meta.url));
  const ran = await box.start('python3', ['-S', script, dir], { input: JSON.stringify([...named]) }).done;
  return JSON.parse(succeeded(ran, `a survey of ${dir}`).stdout);
}

export function textsOf(tree: Survey): Record<string, string | null> {
  return Object.fromEntries(Object.entries(tree).map(([path, file]) => [path, file && file[0]]));
}

/** The warnings and errors in a mount's log. */
export function troubleOf(drive: Mounted, level = /"level":[56]0/): string[] {
  return drive
    .log()
    .split('\n')
    .filter((line) => level.test(line));
}
