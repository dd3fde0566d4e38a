import type { Entity } from '../../model/entity.ts';
import { isReach, nameOfField } from '../items/reach.ts';
import { fixedNames } from './fixed.ts';
import { groupsAt } from './groups.ts';
import { claimsOf, memberPlaces, nameMembers } from './members.ts';
import type { Claim, Member } from './members.ts';
import { formsOf, keysBehind, roleOf, selectionOf } from './place.ts';
import type { Place, Skip } from './place.ts';
import type { Tree } from '../tree.ts';

/** The names of a folder that belong to no one entity: literal names and value folders. */
export async function sharedNames(tree: Tree, places: readonly Place[]): Promise<Map<string, 'file' | 'folder'>> {
  const names = fixedNames(places);
  const groups = await Promise.all(places.filter((one) => roleOf(one) === 'group').map((one) => groupsAt(tree, one)));
  for (const name of groups.flatMap((group) => [...group.keys()])) {
    if (!names.has(name)) names.set(name, 'folder');
  }
  return names;
}

export interface MemberPage {
  /** In order of creation. */
  readonly members: readonly Member[];
  /** Also the further claims of one entity to one name. */
  readonly claimed: readonly Member[];
  /** The id after which the next page starts; null for the last page. */
  readonly next: number | null;
  readonly skipped: readonly Skip[];
}

export interface PageWanted {
  readonly after: number;
  readonly upTo?: number;
  readonly size: number;
  /** Otherwise the entities hold only the fields of their names. */
  readonly whole: boolean;
}

/** The entities of one page, not yet named. */
export interface FetchedPage {
  readonly after: number;
  readonly next: number | null;
  readonly parts: readonly { readonly place: Place; readonly entities: readonly Entity[] }[];
}

/** The names of the entities after an id. */
export async function memberPage(tree: Tree, places: readonly Place[], page: PageWanted): Promise<MemberPage> {
  return namePage(tree, places, await fetchPage(tree, places, page));
}

export async function fetchPage(tree: Tree, places: readonly Place[], page: PageWanted): Promise<FetchedPage> {
  const { after, upTo, size, whole } = page;
  const fetched = await Promise.all(
    memberPlaces(places).map(async (place) => {
      const fields = whole ? undefined : place.step.fields.map(({ key }) => key);
      const selection = { filter: await selectionOf(tree, place), after, upTo, limit: size, fields };
      return { place, entities: await tree.readers[place.item.space].find(selection) };
    }),
  );
  // Several items may feed the folder: the page ends where the first of them that has more to give was cut off.
  const end = Math.min(...fetched.map(({ entities }) => entities[size - 1]?.id ?? Infinity));
  const parts = fetched.map(({ place, entities }) => ({ place, entities: entities.filter(({ id }) => id <= end) }));
  return { after, next: end === Infinity ? null : end, parts };
}

/** `mayBeTaken` is false for a name that no entity before the page can claim. */
export async function namePage(
  tree: Tree,
  places: readonly Place[],
  { after, next, parts }: FetchedPage,
  mayBeTaken: (name: string) => boolean = () => after > 0,
): Promise<MemberPage> {
  const claims: Claim[] = [];
  const skipped: Skip[] = [];
  for (const { place, entities } of parts) {
    const own = await claimsOf(tree, place, entities);
    for (const claim of own) claims.push(claim);
    const nameless = withoutClaim(entities, own);
    if (nameless.length > 0) skipped.push(...(await skipsAmong(tree, place, nameless)));
  }
  if (parts.length > 1) claims.sort((a, b) => a.entity.id - b.entity.id);

  const claimed = await nameMembers(tree, places, claims, { upTo: after, mayBeTaken });
  const named = new Set<string>();
  return { members: claimed.filter(({ name }) => named.size < named.add(name).size), claimed, next, skipped };
}

/** The claims are in the order of the entities. */
function withoutClaim(entities: readonly Entity[], claims: readonly Claim[]): Entity[] {
  let at = 0;
  return entities.filter((entity) => {
    const first = at;
    while (claims[at]?.entity === entity) at++;
    return at === first;
  });
}

/** Those of the entities that lack a placeholder of this name or a later one. */
export async function skipsAmong(tree: Tree, place: Place, entities: readonly Entity[]): Promise<Skip[]> {
  const fields = [place.step, ...place.later].flatMap((step) => step.fields);
  const keys = await keysBehind(tree.snapshot, entities, fields.filter(isReach));
  return entities.flatMap((entity) => {
    const missing = fields.find((field) => formsOf(entity, field, keys).length === 0);
    return missing === undefined ? [] : [{ item: place.item.id, field: nameOfField(missing), entity }];
  });
}

/** A listing of value folders meets no entity, so this looks at the oldest few in its stead. */
export async function skipsBehindGroups(tree: Tree, places: readonly Place[]): Promise<Skip[]> {
  const found = places
    .filter((place) => roleOf(place) === 'group')
    .map(async (place) => {
      const fields = [place.step, ...place.later].flatMap((step) => step.fields.map(({ key }) => key));
      const selection = { filter: await selectionOf(tree, place), limit: 200, fields };
      return skipsAmong(tree, place, await tree.readers[place.item.space].find(selection));
    });
  return (await Promise.all(found)).flat();
}
