import { allOf, needsReader } from '../../model/filter/filter.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Entity } from '../../model/entity.ts';
import { mayMatch } from '../files/dependencies.ts';
import { fixedIn } from './fixed.ts';
import { enterGroup, isThere, stepInto } from './groups.ts';
import type { Group } from './groups.ts';
import { itemsBelow } from '../items/item.ts';
import type { Portal } from '../items/item.ts';
import { claimsOf, memberPlaces, nameMembers, oldestClaims, refInSuffix } from './members.ts';
import type { Member } from './members.ts';
import { enterItems, roleOf, selectionOf } from './place.ts';
import type { Place, Skip } from './place.ts';
import type { Tree } from '../tree.ts';

export interface FoundFile {
  readonly kind: 'file';
  readonly place: Place;
  /** Null where the item has no `where`. */
  readonly entity: Entity | null;
  readonly suffixed: boolean;
}

export interface FoundFolder {
  readonly kind: 'folder';
  /** `possible` is a value folder without members: it is not there, but a file could land in it. */
  readonly standing: 'literal' | 'option' | 'value' | 'entity' | 'possible';
  readonly places: readonly Place[];
  /** The entity whose folder it is. */
  readonly member: Member | null;
  readonly groups: readonly Group[];
  readonly portal: Portal | undefined;
  readonly skipped: readonly Skip[];
}

export type Found = FoundFile | FoundFolder;

export async function rootOf(tree: Tree): Promise<FoundFolder> {
  const entered = await enterItems(tree, tree.catalog.roots, []);
  return { kind: 'folder', standing: 'literal', member: null, groups: [], portal: undefined, ...entered };
}

/**
 * What a name in a folder is. It needs no listing, and no query where the name fits no pattern. A caller that has the
 * members of that name from `membersFor` saves a query by passing them.
 */
export async function lookupName(
  tree: Tree,
  places: readonly Place[],
  name: string,
  known?: readonly Member[],
): Promise<Found | null> {
  const fixed = fixedIn(places).filter((one) => one.name === name);
  if (fixed[0]?.kind === 'file') return { kind: 'file', place: fixed[0].place, entity: null, suffixed: false };

  const [members, entered] = await Promise.all([
    known ?? membersNamed(tree, places, name),
    Promise.all(places.filter((place) => roleOf(place) === 'group').map((place) => enterGroup(tree, place, name))),
  ]);
  const [first] = members;
  if (first?.kind === 'file' && fixed.length === 0 && !entered.some(isThere)) {
    return { kind: 'file', place: first.place, entity: first.entity, suffixed: first.suffixed };
  }
  const owners = members.filter(({ kind }) => kind === 'folder');
  const literals = fixed.filter(({ kind }) => kind === 'folder').map(({ place }) => place);
  const groups = entered.filter((group) => group !== null);
  if (literals.length + owners.length + groups.length === 0) return null;

  const inside = await Promise.all([
    ...literals.map((place) =>
      place.later.length > 0
        ? { places: [stepInto(place)], skipped: [] }
        : enterItems(tree, itemsBelow(place.item), place.ancestors),
    ),
    ...owners.map(({ place, entity }) => enterItems(tree, itemsBelow(place.item), [entity, ...place.ancestors])),
  ]);
  return {
    kind: 'folder',
    standing: literals.length > 0 ? 'literal' : owners.length > 0 ? 'entity' : standingOf(groups),
    places: [...inside.flatMap((part) => part.places), ...groups.map(({ place }) => place)],
    member: owners[0] ?? null,
    groups,
    portal: literals.find(({ later }) => later.length === 0)?.item.portal,
    skipped: inside.flatMap((part) => part.skipped),
  };
}

function standingOf(groups: readonly Group[]): Group['standing'] {
  return (['option', 'value'] as const).find((one) => groups.some(({ standing }) => standing === one)) ?? 'possible';
}

async function membersNamed(tree: Tree, places: readonly Place[], name: string): Promise<Member[]> {
  const claims = (await oldestClaims(tree, places, [name], { whole: true })).get(name);
  if (claims !== undefined) return claims.map((claim) => ({ ...claim, name, suffixed: false }));
  const ref = refInSuffix(name);
  const space = memberPlaces(places)[0]?.item.space;
  if (ref === undefined || space === undefined) return [];
  const entity = (await tree.readers[space].get([ref])).get(ref);
  if (entity === undefined) return [];
  return (await membersFor(tree, places, [entity])).filter((member) => member.name === name);
}

/** The names that these entities have in a folder. */
export async function membersFor(tree: Tree, places: readonly Place[], entities: readonly Entity[]): Promise<Member[]> {
  const claims = memberPlaces(places).map(async (place) =>
    claimsOf(tree, place, await belonging(tree, place, entities)),
  );
  return nameMembers(tree, places, (await Promise.all(claims)).flat());
}

async function belonging(tree: Tree, place: Place, entities: readonly Entity[]): Promise<Entity[]> {
  const { space } = place.item;
  const filter = await selectionOf(tree, place);
  const likely = entities.filter((entity) => entity.space === space && mayMatch(filter, entity));
  if (likely.length === 0 || !needsReader(filter)) return likely;
  const field = fieldOf(tree.config.schemas[space], 'uid');
  return tree.readers[space].find({ filter: allOf({ op: 'in', field, values: likely.map(({ uid }) => uid) }, filter) });
}
