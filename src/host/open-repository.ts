import { createReadStream } from 'node:fs';
import { Failure, isFailure } from '../model/failure.ts';
import { readOnly } from '../store/connection/errors.ts';
import { openStore, type StoreOptions } from '../store/open.ts';
import type { Store } from '../store/store.ts';
import { isPrivateDatabaseStopped, revivePrivateDatabase, startPrivateDatabase } from './database/private-database.ts';
import { DEFAULT_REPOSITORY, postgresVariables, type Target } from './target.ts';

/**
 * The repository itself, whatever draft the target names. The private database is started where that is the one meant,
 * and again if it crashes while the store is open.
 */
export async function openTarget(target: Target, create: StoreOptions['create'], deadlineMs?: number): Promise<Store> {
  const { home, url, repository } = target;
  const options = { repository, create, deadlineMs, variables: postgresVariables(target) };
  if (url !== null) return openStore({ ...options, url });
  return openStore({ ...options, url: await startPrivateDatabase(home), revive: () => revivePrivateDatabase(home) });
}

/**
 * The store as the target's draft has it, if it names one. Only who may write begins a draft, so that a mistyped name in
 * a query leaves none behind. The store is closed where this fails.
 */
export async function inDraft(
  store: Store,
  { draft: name, author }: Target,
  begins: boolean,
  tell?: (line: string) => void,
): Promise<Store> {
  if (name === undefined) return store;
  try {
    let [draft] = await store.drafts.list(name);
    while (draft === undefined && begins) {
      await store.drafts.begin(name, author);
      [draft] = await store.drafts.list(name);
      if (draft !== undefined) tell?.(`Began the draft ${JSON.stringify(name)} at version ${draft.base}.`);
    }
    if (draft === undefined) tell?.(`There is no draft ${JSON.stringify(name)} yet, so this is the present.`);
    return draft === undefined ? store : store.drafts.open(draft);
  } catch (error) {
    await store.close();
    throw error;
  }
}

/** Someone who asks how things are should not have to sit out an outage. */
const TRIAL_DEADLINE_MS = 3000;

/** Logs in afresh, since connections that are open outlast a change of the password. */
export async function tryAnew(target: Target, mounted: Store, writes: boolean): Promise<null> {
  // Opening would start it, behind the back of whoever stopped it.
  if (target.url === null && isPrivateDatabaseStopped(target.home))
    throw new Failure('outage', 'the private database is stopped', 'Run: entityfs db start');
  const store = await openTarget(target, false, TRIAL_DEADLINE_MS);
  const { draft } = mounted;
  await store
    .tryOut(writes)
    .then(() => draft && store.drafts.open(draft).head())
    .finally(() => store.close());
  if (store.id !== (draft?.of ?? mounted).id)
    throw new Failure(
      'setup',
      `the repository ${store.name} has been replaced by another`,
      'Unmount, and mount again.',
    );
  if (writes && !store.writable) throw readOnly('the database no longer takes writes');
  return null;
}

export type Template = 'project' | 'team' | 'crm' | 'blank';

export async function importTemplate(store: Store, author: string, template: Template): Promise<void> {
  if (template === 'blank') return;
  const andThen =
    template === 'team' ? [(await import('../navigation/attachments/sharing.ts')).START_SHARING] : undefined;
  const { importTransactions } = await import('../transfer/import-transactions.ts');
  const bytes = createReadStream(new URL(`../../templates/${template}.yaml`, import.meta.url));
  await importTransactions(store, { name: `${template}.yaml`, bytes }, { author, andThen });
}

export async function initRepository(store: Store, author: string, template: Template): Promise<void> {
  const { version } = await store.head();
  if (version > 0) {
    const remedy = 'Mount it with `entityfs mount DIR`, or name a new one with --repo.';
    throw new Failure('exists', `the repository ${store.name} already exists, at version ${version}`, remedy);
  }
  await importTemplate(store, author, template);
}

/** Only the default repository is made unasked, so that a mistyped name or URL never mounts an example. */
export async function openForMounting(target: Target): Promise<{ store: Store; created: boolean }> {
  try {
    return { store: await openTarget(target, false), created: false };
  } catch (error) {
    if (!isFailure(error, 'not-found') || target.url !== null || target.repository !== DEFAULT_REPOSITORY) throw error;
  }
  const store = await openTarget(target, true);
  // It may have waited for an import that was creating the repository.
  if ((await store.head()).version > 0) return { store, created: false };
  try {
    await importTemplate(store, target.author, 'project');
    return { store, created: true };
  } catch (error) {
    // Another first mount may have been quicker.
    if ((await store.head()).version > 0) return { store, created: false };
    throw error;
  }
}
