import { changedFields } from '../../../model/entity.ts';
import type { LogEntry, Store } from '../../../store/store.ts';

/** The transaction that gave a field of an entity the value that it has at a version. */
export async function lastChangeOf(
  store: Store,
  uid: string,
  field: string,
  version: number,
): Promise<LogEntry | undefined> {
  const all = { uid, before: version + 1, limit: version };
  // These include each change of the key, and leave out the creation.
  for (const entry of await store.log({ ...all, changing: [field] })) {
    for await (const page of store.changes(entry.version, uid))
      if (page.some(({ before, after }) => after !== null && changedFields(before, after).includes(field)))
        return entry;
  }
  return (await store.log(all)).at(-1);
}
