/** The entities of many small folders, in one query for each item that fills them. */
import { bareMember, type Entity, membersOf, type Scalar, valueOf } from '../../model/entity.ts';
import { allOf, conjuncts, keysNamed, matches, nestedNamed, needsReader } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { addTo } from '../../model/group-by.ts';
import { nameForm } from '../../model/values/names.ts';
import type { Tree } from '../tree.ts';
import type { FetchedPage } from './listing.ts';
import { givesFolders, memberPlaces } from './members.ts';
import { NOTHING, type Place, roleOf } from './place.ts';

/** A folder with more entities of one item pays for queries of its own. */
const MOST_A_FOLDER = 250;
const PAGE = 1000;
/** Beyond so many entities of one item, the later folders are given up. */
const MOST_KEPT = 2000;
const MOST_PAGES = 20;

/** A test for one of some values. The places of one item differ in these, as in `parent: {parent.uid}`. */
type OneOf = Filter & { readonly op: 'in' | 'named' };

/** One place of one folder. */
interface Part {
  readonly place: Place;
  readonly terms: readonly Filter[];
  readonly entities: Entity[];
  isWhole: boolean;
}

/**
 * For each folder, given by its places, all its entities as one page. Null for one that is too large, or whose filter
 * cannot be tested on an entity alone. Unless `whole`, those of files hold only the fields of their names.
 */
export async function fetchMany(
  tree: Tree,
  folders: readonly (readonly Place[])[],
  whole: boolean,
): Promise<(FetchedPage | null)[]> {
  const alike = new Map<string, Part[]>();
  const partsByFolder = folders.map((places) => (places.every(canShare) ? memberPlaces(places).map(partAt) : null));
  for (const part of partsByFolder.flatMap((parts) => parts ?? [])) {
    const shape = shapeOf(part);
    if (!alike.has(shape)) alike.set(shape, []);
    alike.get(shape)!.push(part);
  }
  await Promise.all([...alike.values()].map((parts) => fill(tree, parts, whole)));
  return partsByFolder.map((parts) =>
    parts?.every(({ isWhole }) => isWhole) ? { after: 0, next: null, parts } : null,
  );
}

function canShare(place: Place): boolean {
  if (roleOf(place) !== 'member') return roleOf(place) === 'fixed';
  const filter = allOf(place.where ?? NOTHING, place.narrowing);
  const needsOthers = needsReader(filter) || nestedNamed(filter).length > 0 || keysNamed(filter).length > 0;
  return place.item.space === 'record' && place.item.limit === undefined && !needsOthers;
}

function partAt(place: Place): Part {
  return { place, terms: conjuncts([place.where ?? NOTHING, place.narrowing]), entities: [], isWhole: false };
}

function shapeOf({ place, terms }: Part): string {
  const shapes = terms.map((term) => (isOneOf(term) ? `${term.op} ${term.field.key}` : JSON.stringify(term)));
  return `${place.item.id} ${shapes.join()}`;
}

async function fill(tree: Tree, all: readonly Part[], whole: boolean): Promise<void> {
  let [parts, after] = [all, 0];
  for (let page = 0; page < MOST_PAGES && parts.length > 0; page++) {
    const { place } = parts[0]!;
    const { filter, differing } = unionOf(parts);
    const tested = differing.map((at) => oneOfAt(parts[0]!, at).field);
    const fields = whole || givesFolders(place) ? undefined : [...place.step.fields, ...tested].map(({ key }) => key);
    const found = await tree.readers.record.find({ filter, after, limit: PAGE, fields });
    handOut(found, parts, differing);
    if (found.length < PAGE) return parts.forEach((part) => (part.isWhole = true));
    after = found.at(-1)!.id;
    let kept = 0;
    parts = parts.filter(({ entities: { length } }) => length <= MOST_A_FOLDER && (kept += length) <= MOST_KEPT);
  }
}

/** A filter that the entities of all the parts pass, and the positions of the terms in which the parts differ. */
function unionOf(parts: readonly Part[]): { filter: Filter; differing: number[] } {
  const differing: number[] = [];
  const terms = parts[0]!.terms.map((term, at): Filter => {
    if (!isOneOf(term)) return term;
    const each = parts.map((part) => valuesOf(oneOfAt(part, at)));
    const values = [...new Set(each.flat())];
    if (each.some((own) => own.length < values.length || new Set(own).size < values.length)) differing.push(at);
    return term.op === 'in' ? { ...term, values } : { ...term, names: values.map(String) };
  });
  return { filter: allOf(...terms), differing };
}

function handOut(entities: readonly Entity[], parts: readonly Part[], differing: readonly number[]): void {
  const first = differing.at(-1);
  if (first === undefined) return parts.forEach((part) => part.entities.push(...entities));
  const others = differing.slice(0, -1);
  const byValue = new Map<unknown, Part[]>();
  for (const part of parts) for (const value of valuesOf(oneOfAt(part, first))) addTo(byValue, value, part);
  const { op, field } = oneOfAt(parts[0]!, first);
  for (const entity of entities)
    for (const member of membersOf(valueOf(entity, field.key))) {
      const value = bareMember(member);
      for (const part of byValue.get(op === 'in' || typeof value === 'object' ? value : nameForm(value)) ?? [])
        if (part.entities.at(-1) !== entity && others.every((at) => matches(part.terms[at]!, entity)))
          part.entities.push(entity);
    }
}

function isOneOf(term: Filter): term is OneOf {
  return term.op === 'in' || term.op === 'named';
}

function oneOfAt({ terms }: Part, at: number): OneOf {
  return terms[at] as OneOf;
}

function valuesOf(term: OneOf): readonly Scalar[] {
  return term.op === 'named' ? term.names : term.values;
}
