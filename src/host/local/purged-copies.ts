/** Takes what was purged out of all that a home keeps of a repository. A running mount sees to its own folder. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { dropPurgedCopies, maskFile, onceForEach } from '../../editing/local/purged-copies.ts';
import type { Purge } from '../../model/purge/traces.ts';
import type { Store } from '../../store/store.ts';
import { runningMounts } from '../mounts/registry.ts';
import { privateFolder } from './home.ts';
import { localFolders } from './local-folder.ts';

/** `own` is the folder of a mount that is still starting. */
export async function dropPurgedInHome(
  home: string,
  store: Store,
  purges: readonly Purge[],
  own?: string,
): Promise<void> {
  if (purges.length === 0) return;
  const { id } = store.draft?.of ?? store;
  const inUse = new Set([own, ...runningMounts(home).map(({ localFolder }) => localFolder)]);
  const pools = [id, ...(await store.drafts.uidsEver())].filter((one) => existsSync(join(home, 'local', one)));
  for (const folder of pools.flatMap((pool) => localFolders(home, pool)))
    if (!inUse.has(folder)) await dropPurgedCopies(folder, purges);
  // A log names paths.
  await onceForEach(privateFolder(home, 'local', id), purges, async (tracker) => {
    const places = privateFolder(home, 'places');
    for (const place of readdirSync(places))
      for (const name of ['mount.log', 'mount.log.1']) maskFile(join(places, place, name), tracker);
  });
}
