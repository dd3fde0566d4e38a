import type { Basis, TextWrite, Write } from '../../src/model/change.ts';
import { newUid, type Entity, type Fields } from '../../src/model/entity.ts';
import type { Filter } from '../../src/model/filter/query.ts';
import type { DataType, Field } from '../../src/model/schema/schema.ts';
import type { Store } from '../../src/store/store.ts';

export function field(key: string, dataType: DataType = 'plaintext', more: Partial<Field> = {}): Field {
  return { key, dataType, many: false, time: 0, ...(dataType === 'plaintext' && { format: 'line' }), ...more };
}

export function is(key: string | Field, ...values: (string | number)[]): Filter {
  return { op: 'in', field: typeof key === 'string' ? field(key) : key, values };
}

export function create(key: string | null, fields: Fields = {}, more = {}): Write {
  return { before: null, after: { space: 'record', uid: newUid(), key, type: 'Task', fields, ...more } };
}

export function update(before: Entity, fields: Fields, more = {}): Write {
  return { before, after: { ...before, fields, ...more } };
}

export function remove(before: Entity): Write {
  return { before, after: null };
}

export function basis(version: number, more: Partial<Basis> = {}): Basis {
  return { version, unchanged: [], alive: [], unclaimed: [], ...more };
}

export function commitOn(store: Store, on: Basis, writes: Write[], texts: TextWrite[] = []) {
  return store.commit({ author: 'tester', writes, texts, basis: on });
}

/** Commits on the present, and gives the entities as they then are. */
export async function save(store: Store, ...writes: Write[]) {
  const advance = await commitOn(store, basis((await store.head()).version), writes);
  return advance!.changes!.map((change) => change.after!);
}

export async function present(store: Store) {
  return store.snapshot((await store.head()).version);
}

export async function all<T>(pages: AsyncIterable<readonly T[]>) {
  const items: T[] = [];
  for await (const page of pages) items.push(...page);
  return items;
}

/** Lines of ten words of six letters, from a vocabulary of 3,000. It is the same in every run, and compresses badly. */
export function proseOf(words: number): string {
  let state = 1;
  const below = (bound: number) => Math.floor(((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647) * bound);
  const letters = () => String.fromCharCode(...Array.from({ length: 6 }, () => 97 + below(26)));
  const vocabulary = Array.from({ length: 3000 }, letters);
  return Array.from({ length: words }, (_, n) => vocabulary[below(3000)] + (n % 10 === 9 ? '\n' : ' ')).join('');
}
