/** What lies at many paths. The number of queries follows that of their folders. */
import { basename, dirname, join } from 'node:path/posix';
import { attachmentKey, attachmentOf } from '../../model/attachment.ts';
import { pagesOf } from '../../model/pages.ts';
import { fitsName } from '../../model/values/names.ts';
import { type Holder, holdersIn } from '../attachments/find.ts';
import { sharingOf } from '../attachments/sharing.ts';
import { addressOf } from '../files/files.ts';
import { type Found, lookupName } from '../paths/lookup.ts';
import { oldestClaims, refInSuffix } from '../paths/members.ts';
import type { Tree } from '../tree.ts';
import { attachedAt, type Target } from './targets.ts';

const NAMES_PER_QUERY = 500;

/** Leaves out the paths at which there is nothing. */
export async function targetsAt(tree: Tree, paths: Iterable<string>): Promise<Map<string, Target>> {
  const { holderAt } = holdersIn(tree);
  const byFolder = new Map<string, string[]>();
  for (const path of new Set(paths)) {
    if (!path.split('/').every(fitsName)) continue;
    if (!byFolder.has(dirname(path))) byFolder.set(dirname(path), []);
    byFolder.get(dirname(path))!.push(basename(path));
  }
  const targets = new Map<string, Target>([['.', { path: '.', kind: 'folder', uid: null }]]);
  const attachable = new Map<string, string>();
  for (const [folder, names] of byFolder) {
    const holder = await holderAt(folder);
    for await (const [name, found] of lookUpAll(tree, holder, names)) {
      const path = join(folder, name);
      if (found !== null) targets.set(path, { path, kind: found.kind, uid: ownerOf(found) });
      else if (sharingOf(tree.config) !== null) attachable.set(attachmentKey({ folder: holder.folder, name }), path);
    }
  }
  for (const [key, entity] of await tree.snapshot.get([...attachable.keys()]))
    targets.set(attachable.get(key)!, attachedAt(attachable.get(key)!, attachmentOf(entity)));
  return targets;
}

async function* lookUpAll(tree: Tree, { places }: Holder, all: string[]): AsyncGenerator<[string, Found | null]> {
  for (const names of pagesOf(all, NAMES_PER_QUERY)) {
    const claims = await oldestClaims(tree, places, names, { whole: false });
    for (const name of names) {
      const members = claims.get(name)?.map((claim) => ({ ...claim, name, suffixed: false }));
      const found = await lookupName(tree, places, name, members ?? (refInSuffix(name) === undefined ? [] : undefined));
      yield [name, found?.kind === 'folder' && found.standing === 'possible' ? null : found];
    }
  }
}

function ownerOf(found: Found): string | null {
  if (found.kind === 'folder') return found.member?.entity.uid ?? null;
  const { item } = found.place;
  return item.query !== undefined || item.space !== 'record'
    ? null
    : addressOf(found.place, found.entity).owner || null;
}
