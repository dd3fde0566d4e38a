/** A file that comes back from the trash, from history or from a backup brings its entity back with its identity. */
import { planRestore } from '../../model/plan/restore.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import type { Intent } from './intent.ts';
import { type Planning, type Proposal, relyingOn, worldOf } from './proposal.ts';
import { refsSeenIn } from './text/new-file.ts';

type Past = Pick<Planning, 'store' | 'renderings' | 'at'>;

/** How many of a deleted record's latest states a text is compared with. */
const STATES_COMPARED = 16;

export async function planRestoring({ tree, store, changesOf }: Planning, uid: string): Promise<Proposal> {
  const gone = await store.deleted(uid);
  if (gone === null) return { plan: relyingOn(tree) };
  return { plan: await planRestore(uid, await changesOf(gone.deletedIn), worldOf(tree)) };
}

/** The deleted record that a text names and is an old file of, to the byte. */
export async function deletedShownBy(past: Past, { place }: Fit, bytes: Buffer): Promise<string | undefined> {
  const { store, renderings } = past;
  const [ref] = place.item.space === 'record' ? refsSeenIn(bytes) : [];
  const gone = ref === undefined ? null : await store.deleted(ref);
  if (gone === null) return undefined;
  const { uid } = gone.entity;
  const changes = await store.log({ uid, before: gone.deletedIn, limit: STATES_COMPARED });
  for (const version of new Set([gone.deletedIn - 1, ...changes.map((change) => change.version)])) {
    const rendering = await renderings.load(await past.at(version), { place, owner: uid });
    if (rendering !== null && bytes.equals(await renderings.bytesOf(rendering))) return uid;
  }
  return undefined;
}

export function fitForType(fits: readonly Fit[], type: string): Fit | undefined {
  return fits.find(({ place }) => (place.item.form?.spec.type ?? type) === type);
}

/** Restores a deleted record and saves a text as its file. Null where it is not deleted, or no item here takes it. */
export async function putBack(past: Past, uid: string, fits: readonly Fit[], bytes: Buffer): Promise<Intent[] | null> {
  const gone = await past.store.deleted(uid);
  const fit = gone && fitForType(fits, gone.entity.type);
  if (!gone || !fit) return null;
  const address = { place: fit.place, owner: uid };
  // Against its last file, the text does not ask for links to entities that are still deleted.
  const last = await past.renderings.load(await past.at(gone.deletedIn - 1), address);
  return [
    { kind: 'restore', uid },
    { kind: 'save', base: last ?? { kind: 'present', address }, bytes },
  ];
}
