import type { Entity } from '../../model/entity.ts';
import { allOf } from '../../model/filter/filter.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { cutToBytes, fitsName } from '../../model/values/names.ts';
import type { Filter } from '../../model/filter/query.ts';
import { itemsBelow } from '../items/item.ts';
import { fixedNames } from './fixed.ts';
import { groupsAmong } from './groups.ts';
import { fillStep, isVerbatim, piecesOf } from '../items/pattern.ts';
import { piecesFilter } from './pieces.ts';
import { formsOf, keysBehind, roleOf, selectionOf } from './place.ts';
import type { Place } from './place.ts';
import { scalarsOf } from '../items/placeholders.ts';
import type { Tree } from '../tree.ts';

/** The name that an item's path gives an entity, before clashes are settled. */
export interface Claim {
  readonly place: Place;
  readonly entity: Entity;
  readonly kind: 'file' | 'folder';
  readonly stem: string;
  readonly extension: string;
}

/** A claim with the name that it got. */
export interface Member extends Claim {
  readonly name: string;
  /** It lost a clash, or was cut. */
  readonly suffixed: boolean;
}

export function memberPlaces(places: readonly Place[]): Place[] {
  return places.filter((place) => roleOf(place) === 'member');
}

export function givesFolders(place: Place): boolean {
  return kindsAt(place).includes('folder');
}

function kindsAt({ item }: Place): Claim['kind'][] {
  if (item.form === null) return ['folder'];
  return itemsBelow(item).length > 0 ? ['file', 'folder'] : ['file'];
}

/** The claims of entities that are known to belong to the place. */
export async function claimsOf(tree: Tree, place: Place, entities: readonly Entity[]): Promise<Claim[]> {
  const keys = await keysBehind(tree.readers[place.item.space], entities, place.step.fields);
  const claims: Claim[] = [];
  for (const entity of entities) for (const claim of claimsWith(place, entity, keys)) claims.push(claim);
  return claims;
}

export function claimsWith(place: Place, entity: Entity, keys: ReadonlyMap<string, string>): Claim[] {
  const { step, item } = place;
  const [first] = step.fields;
  const claims: Claim[] = [];
  if (first !== undefined && isVerbatim(step)) {
    for (const value of scalarsOf(entity, first)) claims.push(...verbatimClaims(place, entity, String(value)));
    return claims;
  }
  for (const stem of fillStep(step, (field) => formsOf(entity, field, keys)))
    for (const kind of kindsAt(place))
      claims.push({ place, entity, kind, stem, extension: kind === 'file' ? item.extension : '' });
  return claims;
}

function verbatimClaims(place: Place, entity: Entity, name: string): Claim[] {
  if (name === '' || name === '.' || name === '..' || name.includes('/')) return [];
  if (place.item.form === null) return [{ place, entity, kind: 'folder', stem: name, extension: '' }];
  const dot = name.lastIndexOf('.');
  const end = dot > 0 && name.length - dot <= 16 ? dot : name.length;
  return [{ place, entity, kind: 'file', stem: name.slice(0, end), extension: name.slice(end) }];
}

/** What is known of the older rivals of claims that are a whole page, in order of creation. */
export interface Rivals {
  /** Those that are not on the page have this id at most. */
  readonly upTo: number;
  mayBeTaken(name: string): boolean;
}

/** Gives each claim its name: the oldest entity has a name as it is, and the others get a suffix. */
export async function nameMembers(
  tree: Tree,
  places: readonly Place[],
  claims: readonly Claim[],
  rivals?: Rivals,
): Promise<Member[]> {
  const fixed = fixedNames(places);
  const unopposed = rivals && namesIfUnopposed(places, fixed, claims, rivals);
  if (unopposed) return unopposed;
  const members = new Map<Claim, Member>();
  let open = claims;
  for (let suffixes = 0; open.length > 0; suffixes++) {
    const wanted = open.map((claim) => nameOf(claim, suffixes));
    const known = suffixes === 0 ? rivals : undefined;
    const asked = wanted.filter((name) => (known?.mayBeTaken(name) ?? true) && fitsName(name));
    const files = wanted.filter((name, at) => open[at]?.kind === 'file' && fitsName(name));
    const [holders, groups] = await Promise.all([
      oldestClaims(tree, places, asked, { whole: false, upTo: known?.upTo }),
      groupsAmong(tree, places, files),
    ]);
    if (known !== undefined)
      for (const [at, name] of wanted.entries()) if (!holders.has(name)) holders.set(name, [open[at]!]);
    open = open.filter((claim, at) => {
      const name = wanted[at] ?? '';
      const holder = holders.get(name)?.[0];
      const isFree = holder === undefined || (suffixes === 0 && holder.entity.id === claim.entity.id);
      // Folders of one name are one folder; a file shares its name with nothing.
      const isBarred = claim.kind === 'file' ? fixed.has(name) || groups.has(name) : fixed.get(name) === 'file';
      if (!fitsName(name) || !isFree || isBarred) return true;
      const { place, entity, kind, stem, extension } = claim;
      members.set(claim, { place, entity, kind, stem, extension, name, suffixed: suffixes > 0 });
      return false;
    });
  }
  return claims.map((claim) => members.get(claim)!);
}

/** On most pages every claim gets its name as it is, which takes one pass to see. */
function namesIfUnopposed(
  places: readonly Place[],
  fixed: ReadonlyMap<string, unknown>,
  claims: readonly Claim[],
  rivals: Rivals,
): Member[] | null {
  if (places.some((place) => roleOf(place) === 'group')) return null;
  const taken = new Set(fixed.keys());
  const members: Member[] = [];
  for (const { place, entity, kind, stem, extension } of claims) {
    const name = stem + extension;
    if (taken.size === taken.add(name).size || !fitsName(name) || rivals.mayBeTaken(name)) return null;
    members.push({ place, entity, kind, stem, extension, name, suffixed: false });
  }
  return members;
}

/** More than one suffix is needed only where another entity is really called `Title (key)`. */
function nameOf({ entity, stem, extension }: Claim, suffixes: number): string {
  if (suffixes === 0) return stem + extension;
  const ending = `${suffixes > 1 ? ` (${suffixes})` : ''}${suffixOf(entity)}${extension}`;
  return cutToBytes(stem, MAX_NAME_BYTES - Buffer.byteLength(ending)) + ending;
}

export function suffixOf({ key, uid }: Entity): string {
  return ` (${key !== null && /^[A-Za-z][\w-]{0,127}$/.test(key) ? key : uid})`;
}

/** The key or uid in a name's suffix. */
export function refInSuffix(name: string): string | undefined {
  return / \(([\w-]+)\)(?:\.[^.]*)?$/.exec(name)?.[1];
}

/** Unless `whole`, the entities hold only the fields of their names. */
interface Wanted {
  readonly whole: boolean;
  readonly upTo?: number;
}

/** For each name, the claims to it of the oldest entity that has any, in the order of the places. */
export async function oldestClaims(
  tree: Tree,
  places: readonly Place[],
  names: readonly string[],
  wanted: Wanted,
): Promise<Map<string, Claim[]>> {
  const oldest = new Map<string, Claim[]>();
  const byPlace = await Promise.all(memberPlaces(places).map((place) => oldestAt(tree, place, names, wanted)));
  for (const claim of byPlace.flat()) {
    const name = claim.stem + claim.extension;
    const held = oldest.get(name);
    const holder = held?.[0]?.entity.id ?? Infinity;
    if (claim.entity.id < holder) oldest.set(name, [claim]);
    else if (claim.entity.id === holder) held?.push(claim);
  }
  return oldest;
}

/** The index proposes, the rendered name confirms. A name is asked for no longer once found, so clashes stay cheap. */
async function oldestAt(tree: Tree, place: Place, names: readonly string[], { whole, upTo }: Wanted): Promise<Claim[]> {
  const open = new Set(names);
  const found: Claim[] = [];
  const fields = whole ? undefined : place.step.fields.map(({ key }) => key);
  let selection: Filter | undefined;
  for (let after = 0, limit = names.length + 3; open.size > 0; limit = Math.max(limit, 500)) {
    const proposal = await proposalFor(tree, place, open);
    if (proposal === null) break;
    selection ??= await selectionOf(tree, place);
    const filter = allOf(proposal, selection);
    const entities = await tree.readers[place.item.space].find({ filter, after, upTo, limit, fields });
    for (const claim of await claimsOf(tree, place, entities)) {
      if (open.delete(claim.stem + claim.extension)) found.push(claim);
    }
    if (entities.length < limit) break;
    after = entities.at(-1)?.id ?? after;
  }
  return found;
}

/** A filter that every entity with one of these names passes; null where none of them fits the place. */
async function proposalFor(tree: Tree, place: Place, names: ReadonlySet<string>): Promise<Filter | null> {
  const { step } = place;
  const [first] = step.fields;
  if (first !== undefined && isVerbatim(step)) return { op: 'in', field: first, values: [...names] };
  const readings = [...names]
    .flatMap((name) => stemsOf(place, name))
    .map((stem) => piecesOf(step, stem))
    .filter((pieces) => pieces !== null);
  if (readings.length === 0) return null;
  const terms = await Promise.all(
    step.fields.map((_, at) => {
      const pieces = readings.map((reading) => reading[at] ?? null);
      return pieces.includes(null) ? allOf() : piecesFilter(tree, place, at, (pieces as string[][]).flat());
    }),
  );
  return terms.includes(null) ? null : allOf(...terms.filter((term) => term !== null));
}

function stemsOf(place: Place, name: string): string[] {
  const { extension } = place.item;
  return kindsAt(place).flatMap((kind) => {
    if (kind === 'folder') return [name];
    return name.endsWith(extension) ? [name.slice(0, -extension.length)] : [];
  });
}
