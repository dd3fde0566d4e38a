/** The order that a person gave to entries, where the repository keeps none. */
import { bareMember, isUid, membersOf, refOf } from '../../model/entity.ts';
import { addTo } from '../../model/group-by.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Link, Subject } from '../form.ts';
import type { Cell, Entry, Sheet } from '../sheet.ts';

/** The members' uids, or keys as typed, under the uid of their holder and its field. */
export type Orders = Readonly<Record<string, readonly string[]>>;

const OF_LIST_FILE = nameOf('', 'items');

function nameOf(uid: string, field: string): string {
  return `${uid} ${field}`;
}

/** The cells that list members, by `nameOf`. Several `where:` sections may share one. */
function listsIn(entries: readonly Entry[], lists = new Map<string, Cell[]>()): Map<string, Cell[]> {
  for (const { uid, cells } of entries) {
    for (const cell of cells) {
      if (cell.entries === undefined && cell.refs === undefined) continue;
      addTo(lists, nameOf(uid, cell.field), cell);
      listsIn(cell.entries ?? [], lists);
    }
  }
  return lists;
}

export function ordersIn({ parts }: Sheet): Orders {
  const membersIn = ({ entries, value }: Cell): string[] =>
    entries?.map(({ uid }) => uid) ?? membersOf(value).map((member) => String(bareMember(member)));
  const arranged = [...listsIn(parts)].filter(([, cells]) => cells.some((cell) => cell.arranged));
  return Object.fromEntries(arranged.map(([name, cells]) => [name, [...new Set(cells.flatMap(membersIn))]]));
}

/** The orders of the lists that a text does not show. They wait in its layout for a view that does. */
export function ordersHiddenBy({ parts }: Sheet, orders: Orders): Orders | undefined {
  const shown = listsIn(parts);
  const hidden = Object.entries(orders).filter(([name]) => !shown.has(name));
  return hidden.length === 0 ? undefined : Object.fromEntries(hidden);
}

export function inOrder(subjects: readonly Subject[], orders: Orders): readonly Subject[] {
  if (Object.keys(orders).length === 0) return subjects;
  const arranged = ({ entity, links }: Subject): Subject => ({
    entity,
    links: new Map(
      [...links].map(([field, members]) => [
        field,
        sorted(members, orders[nameOf(entity.uid, field)], (link) => link).map((link) =>
          link.subject === undefined ? link : { ...link, subject: arranged(link.subject) },
        ),
      ]),
    ),
  });
  return sorted(subjects, orders[OF_LIST_FILE], ({ entity }) => entity).map(arranged);
}

/** Members that the order does not name come last. */
function sorted<T>(
  members: readonly T[],
  order: readonly string[] | undefined,
  identityOf: (member: T) => Pick<Link, 'uid' | 'key'>,
): readonly T[] {
  if (order === undefined) return members;
  const places = new Map(order.map((ref, at) => [isUid(ref) ? ref : folded(ref), at]));
  const placeOf = (member: T): number =>
    places.get(identityOf(member).uid) ?? places.get(folded(refOf(identityOf(member)))) ?? order.length;
  return members.toSorted((a, b) => placeOf(a) - placeOf(b));
}
