/** A file that comes back from the trash, from history or from a backup brings its entity back with its identity. */
import { entriesIn } from '../../../document/layout.ts';
import { isUid } from '../../../model/entity.ts';
import { attempt, Failure } from '../../../model/failure.ts';
import { groupBy } from '../../../model/group-by.ts';
import { changeWithPresentNames } from '../../../model/schema/former-names.ts';
import { planRestore } from '../../../model/plan/restore.ts';
import type { Fit } from '../../../navigation/paths/fit.ts';
import type { Rendering, Renderings } from '../../read/renderings.ts';
import { asWritten } from '../base.ts';
import type { Revive, Save } from '../intent.ts';
import { type Planning, type Proposal, worldOf } from '../proposal.ts';

type Past = Pick<Planning, 'store' | 'renderings' | 'at'>;

/** The latest deleted first, so that each finds alive what it was linked with when it went. */
export async function revivalsFor({ store }: Pick<Past, 'store'>, uids: readonly string[]): Promise<Revive[]> {
  const deletions = await store.deletions(uids);
  const byDeletion = groupBy([...deletions.keys()], (uid) => deletions.get(uid)!);
  return [...byDeletion]
    .sort(([a], [b]) => b - a)
    .map(([deletedIn, own]) => ({ kind: 'revive', uids: own, deletedIn }));
}

export async function planReviving(planning: Planning, uids: readonly string[], deletedIn: number): Promise<Proposal> {
  const schema = planning.tree.config.schemas.record;
  const deletion = (await planning.changesOf(deletedIn)).map((change) => changeWithPresentNames(change, schema));
  const plan = await planRestore(uids, deletion, worldOf(planning.tree));
  return { plan, result: { warnings: plan.warnings } };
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

/** The entries of a rendering that a text still has. One that is tied by its place alone is another's. */
export async function entriesKeptIn(renderings: Renderings, rendering: Rendering, bytes: Buffer): Promise<string[]> {
  const { form, sourceText } = await asWritten(renderings, rendering);
  const reading = attempt(() => form.read(bytes, sourceText));
  if (reading instanceof Failure) return [];
  const replaced = new Set(reading.openEntries?.map(({ replaces }) => replaces?.uid));
  const kept = new Set(entriesIn(reading.sourceText));
  return [...new Set(entriesIn(sourceText))].filter((uid) => kept.has(uid) && !replaced.has(uid));
}

/** The records that a file embeds or lists. */
export async function entriesShownBy(renderings: Renderings, rendering: Rendering): Promise<string[]> {
  const drawnOn = rendering.dependencies.filter((one) => isUid(one) && one !== rendering.address.owner);
  if (drawnOn.length === 0 && rendering.listed === null) return [];
  const { form, subjects, saved } = await renderings.dataOf(rendering);
  const uids = new Set([...drawnOn, ...subjects.map(({ entity }) => entity.uid)]);
  return [...uids].filter((uid) => form.linesOf(subjects, saved, uid).length > 0);
}
