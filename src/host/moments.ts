import { timeOf, versionOf } from '../repository/read/moments.ts';
import type { Store } from '../store/store.ts';

export function isVersion(text: string): boolean {
  return /^\d+$/.test(text);
}

/** The version after which "since" begins. Since a date means from the start of that day. */
export function versionBefore(store: Store, since: string): Promise<number> {
  return isVersion(since) ? versionOf(store, since) : store.versionAt(timeOf(since, 'start') - 1);
}
