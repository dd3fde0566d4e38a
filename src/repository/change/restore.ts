/** A file that comes back from the trash, from history or from a backup brings its entity back with its identity. */
import { isUid } from '../../model/entity.ts';
import { planRestore } from '../../model/plan/restore.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import type { Rendering, Renderings } from '../read/renderings.ts';
import type { Save } from './intent.ts';
import { type Planning, type Proposal, relyingOn, worldOf } from './proposal.ts';

type Past = Pick<Planning, 'store' | 'renderings' | 'at'>;

export async function planRestoring({ tree, store, changesOf }: Planning, uid: string): Promise<Proposal> {
  const gone = await store.deleted(uid);
  if (gone === null) return { plan: relyingOn(tree) };
  return { plan: await planRestore(uid, await changesOf(gone.deletedIn), worldOf(tree)) };
}

export function fitForType(fits: readonly Fit[], type: string): Fit | undefined {
  return fits.find(({ place }) => (place.item.form?.spec.type ?? type) === type);
}

/**
 * The base for a text that brings a deleted record back: against its last file, the text does not ask for links to
 * entities that are still deleted. Undefined where the record is not deleted, or no item here takes it.
 */
export async function lastFileOf(past: Past, uid: string, fits: readonly Fit[]): Promise<Save['base'] | undefined> {
  const gone = await past.store.deleted(uid);
  const fit = gone && fitForType(fits, gone.entity.type);
  if (!gone || !fit) return undefined;
  const address = { place: fit.place, owner: uid };
  return (await past.renderings.load(await past.at(gone.deletedIn - 1), address)) ?? { kind: 'present', address };
}

/** The records that a file embeds or lists. */
export async function entriesShownBy(renderings: Renderings, rendering: Rendering): Promise<string[]> {
  const drawnOn = rendering.dependencies.filter((one) => isUid(one) && one !== rendering.address.owner);
  if (drawnOn.length === 0 && rendering.listed === null) return [];
  const { form, subjects, saved } = await renderings.dataOf(rendering);
  const uids = new Set([...drawnOn, ...subjects.map(({ entity }) => entity.uid)]);
  return [...uids].filter((uid) => form.linesOf(subjects, saved, uid).length > 0);
}
