// All that the benchmark takes from a build other than through its command. It must fit every commit that is compared.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Lab } from './lab.ts';

interface Store {
  snapshot(version: number): { search(word: string, limit: number): Promise<unknown[]> };
  close(): Promise<void>;
}

type OpenStore = (options: { url: string; repository: string; create: boolean }) => Promise<Store>;

/** Commits lay out dist/ differently, so a function is found by its name. */
async function exported(checkout: string, name: string): Promise<unknown> {
  const dist = join(checkout, 'dist');
  const declaration = new RegExp(`^export (async )?function ${name}\\(`, 'm');
  const file = readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .map((path) => join(dist, path))
    .find((path) => path.endsWith('.js') && declaration.test(readFileSync(path, 'utf8')));
  if (file === undefined) throw new Error(`nothing in ${dist} exports the function ${name}`);
  return (await import(pathToFileURL(file).href))[name];
}

/** The query behind `entityfs search`, without the start of a process. It lasts until the scenario ends. */
export async function openSearch(lab: Lab, repository: string, version: number) {
  const openStore = (await exported(lab.checkout, 'openStore')) as OpenStore;
  const store = await openStore({ url: lab.url, repository, create: false });
  lab.atEnd(() => store.close());
  const snapshot = store.snapshot(version);
  return (word: string) => snapshot.search(word, 1000);
}
