import { bareMember, type Entity, isUid, membersOf, newUid } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { targetType } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import { moveKey, type Owner, type Reading } from './edit-collector.ts';
import { identifyEntries, type Traced, type TypedEntry, withTrace, aside } from './identify-entries.ts';
import { type Cell, cellOf, type Entry, memberOf, NO_ENTITY, valueBefore, valueFrom } from '../sheet.ts';
import { checkBelongs } from './belonging.ts';
import type { Equality, MemberChoice } from '../view/view.ts';

export type { TypedEntry };

/** A cell of entries, as it was and as it is typed now. */
export interface EntryList {
  readonly before: Cell | undefined;
  readonly typed: readonly TypedEntry[];
  readonly line: number;
  readonly where?: readonly Equality[];
  readonly choice?: MemberChoice;
}

type Listed = Required<Pick<Cell, 'entries' | 'arranged'>>;

/** A list file: a new entry is a creation, and a removed one a deletion. */
export function readList(reading: Reading, listing: EntryList, type: string): Listed {
  const { before, typed } = listing;
  const base = before?.entries ?? [];
  const traced = typed.map((one) => withTrace(reading, one));
  const { pairs } = identifyEntries(reading, [{ base, typed: traced }]);
  const entries = traced.map((one) => {
    const entry = pairs.get(one);
    return readEntry(reading, one, entry ?? created(reading, one, type), entry);
  });
  refuseRepeats(entries, typed);
  const kept = new Set(pairs.values());
  for (const entry of base) if (!kept.has(entry)) reading.collector.delete(entry.uid);
  return { entries, arranged: before?.arranged === true || !keepsOrder(base, entries, 'appended') };
}

/** The members of a relation, in one listing or in several `where:` sections. */
export function readRelation(reading: Reading, owner: Owner, field: Field, listings: readonly EntryList[]): Listed[] {
  const sections = listings.map(({ before, typed, where, choice }) => {
    // An entry that prints nothing cannot be seen, so it cannot have been removed either.
    const isSeen = ({ text, cells }: Entry): boolean =>
      text !== '' || cells.some((cell) => cell.value !== undefined) || (!field.many && typed.length > 0);
    const [base, unseen] = [true, false].map(
      (seen) => before?.entries?.filter((entry) => isSeen(entry) === seen) ?? [],
    );
    return { base: base!, unseen: unseen!, typed: typed.map((one) => withTrace(reading, one)), where, choice, before };
  });
  const { pairs, brought, reworded } = identifyEntries(reading, sections, { field, holder: owner });
  const homes = new Map(sections.flatMap((section) => section.base.map((entry) => [entry, section])));
  const after = sections.map((section) => {
    const entries = section.typed.map((one) => {
      const paired = pairs.get(one);
      const known = brought.get(one);
      const base = paired && reworded.has(one) && one.glance()?.partial ? withoutOmitted(paired, one) : paired;
      const entry = known ? readBrought(reading, one, known) : readMember(reading, owner, field, one, base);
      const home = paired && homes.get(paired);
      if (section.choice && home !== section) {
        impose(reading, entry, section.where!, home?.where ?? [], one.line);
        checkBelongs(reading, entry, section.choice, one.line);
      }
      return entry;
    });
    refuseRepeats(entries, section.typed);
    return entries;
  });
  const kept = new Set(pairs.values());
  for (const entry of homes.keys()) {
    if (!kept.has(entry)) reading.collector.movedOut.set(moveKey(field.key, entry.text), entry);
  }
  const bases = sections.map(({ base }) => base);
  const isSorted = sections.map(({ choice }) => Boolean(choice?.orderBy.length));
  const isReordered = after.some((now, at) => !isSorted[at] && !keepsOrder(bases[at]!, now, 'anywhere'));
  claimMembers(reading, owner, field, { before: bases.flat(), after: after.flat(), isReordered }, listings[0]!.line);
  return sections.map(({ base, unseen, typed, where, before }, at) => {
    // An inverse relation lists its members oldest first, and a section lists them in the order of the whole relation.
    const isInverse = field.inverseOf !== undefined;
    const own = new Set(base.map((entry) => entry.uid));
    const onlyCreates = after[at]!.every((entry) => own.has(entry.uid) || isSurelyNew(reading, entry));
    const inOrder = typed.length < 2 || keepsOrder(base, after[at]!, isInverse && onlyCreates ? 'appended' : 'nowhere');
    const arranged = !isSorted[at] && (isInverse || where !== undefined) && (before?.arranged === true || !inOrder);
    return { entries: [...unseen.map((entry) => ({ ...entry, at: 0 })), ...after[at]!], arranged };
  });
}

/** One that brings a key or uid may turn out to be an older entity. */
function isSurelyNew({ collector }: Reading, { uid }: Entry): boolean {
  return collector.creates(uid) && (collector.valueSet(uid, 'key') ?? collector.valueSet(uid, 'uid')) === undefined;
}

function readMember(reading: Reading, owner: Owner, field: Field, typed: Traced, paired: Entry | undefined): Entry {
  const { schema, collector, movedIn } = reading;
  const base = paired ?? movedIn?.get(moveKey(field.key, typed.text));
  if (paired === undefined) movedIn?.delete(moveKey(field.key, typed.text));
  if (base !== undefined) {
    if (base.text !== typed.text) collector.editedThrough(owner, field.key, base.uid);
    return readEntry(reading, typed, base, base);
  }
  // An entry that holds nothing but a key or uid names an entity, and changes nothing in it.
  const { gist, uid, key } = typed.trace();
  const ref = gist === '' ? (uid ?? key) : undefined;
  if (ref !== undefined) return readEntry(aside(schema, ref), typed, { uid: ref, type: '' }, undefined);
  // Several slots may show one single relation; the first that names or makes its target speaks for all.
  const [named] = field.many ? [] : membersOf(collector.valueSet(owner.uid, field.key)).map(bareMember);
  if (named !== undefined) return readEntry(reading, typed, { uid: String(named), type: '' }, undefined);
  collector.addedTexts.add(moveKey(field.key, typed.text));
  const ownerType = schema.types.get(String(collector.valueSet(owner.uid, 'type') ?? owner.type));
  return readEntry(reading, typed, created(reading, typed, targetType(field, ownerType) ?? ''), undefined);
}

/** What was typed finds the entity and changes nothing in it. Only the entries below it can. */
function readBrought(reading: Reading, typed: Traced, entity: Entity): Entry {
  const cells = typed.glance()?.cells.filter(({ value }) => value !== undefined) ?? [];
  const base = withoutOmitted({ ...NO_ENTITY, uid: entity.uid, type: entity.type, cells, held: entity.fields }, typed);
  return readEntry(reading, typed, base, base);
}

/** An entry that is typed afresh may leave values out, as `- Mop` does. Its entity keeps them. */
function withoutOmitted(base: Entry, typed: Traced): Entry {
  const omitted = new Set(typed.glance()?.cells.flatMap(({ field, text }) => (text === '' ? field : [])));
  const held = Object.fromEntries(Object.entries(base.held).filter(([field]) => !omitted.has(field)));
  return { ...base, cells: base.cells.filter(({ field }) => !omitted.has(field)), held };
}

function readEntry(reading: Reading, typed: TypedEntry, owner: Owner, base: Entry | undefined): Entry {
  if (base !== undefined && typed.text !== '' && base.text === typed.text) return { ...base, at: typed.at };
  return { ...typed.read(reading, owner, base), at: typed.at, attributes: base?.attributes };
}

function created({ collector }: Reading, typed: Traced, type: string): Owner {
  const given = typed.trace().uid;
  const owner = { uid: given !== undefined && isUid(given) ? given : newUid(), type };
  collector.create(owner, typed.line);
  return owner;
}

/** An entry that comes under a `where:` gets its values; in a list field, in place of those of the section it left. */
function impose(
  { collector }: Reading,
  target: Entry,
  where: readonly Equality[],
  left: readonly Equality[],
  line: number,
): void {
  for (const field of new Set([...where, ...left].map((equality) => equality.field))) {
    const valuesIn = (equalities: readonly Equality[]): Equality['value'][] =>
      equalities.filter((equality) => equality.field === field).map(({ value }) => value);
    if (field.many) {
      collector.change(target, field.key, valueFrom(field, valuesIn(left)), valueFrom(field, valuesIn(where)), line);
    } else if (valuesIn(where).length > 0) {
      const from = valueBefore(target, field.key, cellOf(target, field.key));
      collector.change(target, field.key, from, valuesIn(where)[0], line);
    }
  }
}

function claimMembers(
  { collector }: Reading,
  owner: Owner,
  field: Field,
  { before, after, isReordered }: { before: readonly Entry[]; after: readonly Entry[]; isReordered: boolean },
  line: number,
): void {
  const membersIn = (entries: readonly Entry[]): Entry[] => [
    ...new Map(entries.map((entry) => [entry.uid, entry])).values(),
  ];
  const [from, to] = [membersIn(before), membersIn(after)];
  const uids = new Set(from.map((entry) => entry.uid));
  const sameMembers = from.length === to.length && to.every((entry) => uids.has(entry.uid));
  if (sameMembers && !(isReordered && field.inverseOf === undefined)) return;
  collector.change(owner, field.key, valueFrom(field, from.map(memberOf)), valueFrom(field, to.map(memberOf)), line);
}

/** Whether the entries that stayed are in their old order, with `others` only where a rendering would put them. */
function keepsOrder(
  base: readonly Entry[],
  now: readonly Entry[],
  others: 'anywhere' | 'appended' | 'nowhere',
): boolean {
  const places = new Map(base.map((entry, at) => [entry.uid, at]));
  let last = -1;
  return now.every(({ uid }) => {
    const place = places.get(uid);
    if (place === undefined && others !== 'appended') return others === 'anywhere';
    const inOrder = (place ?? Infinity) >= last;
    last = place ?? Infinity;
    return inOrder;
  });
}

function refuseRepeats(entries: readonly Entry[], typed: readonly TypedEntry[]): void {
  const seen = new Map<string, number>();
  entries.forEach((entry, at) => {
    const key = cellOf(entry, 'key')?.value;
    for (const ref of typeof key === 'string' && key !== entry.uid ? [key, entry.uid] : [entry.uid]) {
      const { line } = typed[at]!;
      if (seen.has(ref)) {
        const cause = `${quote(ref)} is listed here and on line ${seen.get(ref)}`;
        throw invalid(cause, 'Give a new entry a key of its own, and no uid.', { line });
      }
      seen.set(ref, line);
    }
  });
}
