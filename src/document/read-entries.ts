import { bareMember, isUid, membersOf, newUid, sameValue } from '../model/entity.ts';
import { Failure, invalid } from '../model/failure.ts';
import { targetType } from '../model/schema-lookup.ts';
import type { Field } from '../model/schema.ts';
import { quote } from '../model/wording.ts';
import { Ledger, moveKey, type Owner, type Reading } from './ledger.ts';
import { pairEntries, type Trace, traceOf } from './pairing.ts';
import { type Cell, cellOf, type Entry, memberOf, valueBefore, valueFrom } from './sheet.ts';
import type { Equality } from './view.ts';

/** The text of one embedded entity or list entry. */
export interface TypedEntry {
  readonly at: number;
  readonly text: string;
  readonly line: number;
  read(reading: Reading, owner: Owner, base: Entry | undefined): Entry;
}

/** A cell of entries, as it was and as it is typed now. */
export interface Listing {
  readonly before: Cell | undefined;
  readonly typed: readonly TypedEntry[];
  readonly line: number;
  readonly where?: readonly Equality[];
}

type Listed = Required<Pick<Cell, 'entries' | 'arranged'>>;
type Traced = TypedEntry & { trace(): Trace };

/** A list file: a new entry is a creation, and a removed one a deletion. */
export function readList(reading: Reading, listing: Listing, type: string): Listed {
  const { before, typed } = listing;
  const base = before?.entries ?? [];
  const traced = typed.map((one) => withTrace(reading, one));
  const pairs = pairEntries([{ base, typed: traced }], true);
  const entries = traced.map((one) => {
    const entry = pairs.get(one);
    return readEntry(reading, one, entry ?? created(reading, one, type), entry);
  });
  refuseRepeats(entries, typed);
  const kept = new Set(pairs.values());
  for (const entry of base) if (!kept.has(entry)) reading.ledger.delete(entry.uid);
  return { entries, arranged: before?.arranged === true || !keepsOrder(base, entries, 'appended') };
}

/** The members of a relation, in one listing or in several `where:` sections. */
export function readRelation(reading: Reading, owner: Owner, field: Field, listings: readonly Listing[]): Listed[] {
  const { ledger, arrivals } = reading;
  // In a list, an entry that prints nothing cannot be seen, so it cannot have been removed either.
  const isSeen = (entry: Entry): boolean => !field.many || entry.text !== '' || entry.cells.some((cell) => cell.value);
  const sections = listings.map(({ before, typed }) => ({
    base:
      before?.entries?.filter((entry) => isSeen(entry) && (entry.text !== '' || field.many || typed.length > 0)) ?? [],
    typed: typed.map((one) => withTrace(reading, one)),
  }));
  const pairs = pairEntries(sections, false);
  const listed = sections.map(({ base, typed }, at): Listed => {
    const { where, before } = listings[at]!;
    const own = new Set(base);
    const entries = typed.map((one) => {
      const entry = pairs.get(one) ?? arrivals?.get(moveKey(field.key, one.text));
      if (!pairs.has(one)) arrivals?.delete(moveKey(field.key, one.text));
      const target = entry ?? newTarget(reading, owner, field, one);
      const read = readEntry(reading, one, target, entry);
      if (entry !== undefined && entry.text !== one.text) ledger.editedThrough(owner, field.key, entry.uid);
      if (where !== undefined && (entry === undefined || !own.has(entry))) {
        const left = listings[sections.findIndex((section) => entry && section.base.includes(entry))]?.where;
        impose(reading, target, entry, where, left ?? [], one.line);
      }
      return read;
    });
    refuseRepeats(entries, typed);
    const loose = field.inverseOf !== undefined || where !== undefined;
    const unseen = before?.entries?.filter((entry) => !own.has(entry)).map((entry) => ({ ...entry, at: 0 })) ?? [];
    const inOrder = keepsOrder(
      base,
      entries,
      typed.every((one) => pairs.has(one) || isCreation(one)) ? 'appended' : 'alone',
    );
    const movedIn = entries.length > 1 && typed.some((one) => pairs.has(one) && !own.has(pairs.get(one)!));
    return { entries: [...unseen, ...entries], arranged: loose && (before?.arranged === true || !inOrder || movedIn) };
  });
  const kept = new Set(pairs.values());
  for (const { base } of sections) {
    for (const entry of base) if (!kept.has(entry)) ledger.departures.set(moveKey(field.key, entry.text), entry);
  }
  const after = listed.map(({ entries }, at) => entries.slice(entries.length - sections[at]!.typed.length));
  const before = sections.map(({ base }) => base);
  claimMembers(reading, owner, field, before, after, listings[0]!.line);
  return listed;
}

function withTrace({ schema }: Reading, typed: TypedEntry): Traced {
  let trace: Trace | undefined;
  const glance = (): Trace => {
    try {
      const ledger = new Ledger(schema);
      const owner = { uid: '?', type: '' };
      ledger.create(owner, typed.line);
      return traceOf(typed.read({ schema, ledger, glance: true }, owner, undefined));
    } catch (error) {
      // The real reading will say what is wrong, knowing whose entry it is.
      if (error instanceof Failure) return { gist: typed.text };
      throw error;
    }
  };
  return { ...typed, trace: () => (trace ??= glance()) };
}

function readEntry(reading: Reading, typed: TypedEntry, owner: Owner, base: Entry | undefined): Entry {
  if (base !== undefined && typed.text !== '' && base.text === typed.text) return { ...base, at: typed.at };
  return { ...typed.read(reading, owner, base), at: typed.at, attributes: base?.attributes };
}

function created({ ledger }: Reading, typed: Traced, type: string): Owner {
  const given = typed.trace().uid;
  const owner = { uid: given !== undefined && isUid(given) ? given : newUid(), type };
  ledger.create(owner, typed.line);
  return owner;
}

/** An entry that holds nothing but a key or uid names an entity; any other new entry makes one. */
function isCreation(typed: Traced): boolean {
  const { gist, uid, key } = typed.trace();
  return gist !== '' || (uid ?? key) === undefined;
}

function newTarget(reading: Reading, owner: Owner, field: Field, typed: Traced): Owner {
  const { schema, ledger } = reading;
  const { uid, key } = typed.trace();
  // Several slots may show one single relation; the first that names or makes its target speaks for all.
  const named = field.many ? undefined : membersOf(ledger.claimed(owner.uid, field.key)).map(bareMember)[0];
  if (!isCreation(typed)) return { uid: (uid ?? key)!, type: '' };
  if (named !== undefined) return { uid: String(named), type: '' };
  ledger.newcomers.add(moveKey(field.key, typed.text));
  const ownerType = schema.types.get(String(ledger.claimed(owner.uid, 'type') ?? owner.type));
  return created(reading, typed, targetType(field, ownerType) ?? '');
}

/** An entry that comes under a `where:` gets its values; in a list field, in place of those of the section it left. */
function impose(
  { ledger }: Reading,
  target: Owner,
  base: Entry | undefined,
  where: readonly Equality[],
  left: readonly Equality[],
  line: number,
): void {
  for (const field of new Set([...where, ...left].map((equality) => equality.field))) {
    const valuesIn = (equalities: readonly Equality[]): Equality['value'][] =>
      equalities.filter((equality) => equality.field === field).map(({ value }) => value);
    if (field.many) {
      ledger.change(target, field.key, valueFrom(field, valuesIn(left)), valueFrom(field, valuesIn(where)), line);
    } else if (valuesIn(where).length > 0) {
      const from = valueBefore(base, field.key, cellOf(base, field.key));
      ledger.change(target, field.key, from, valuesIn(where)[0], line);
    }
  }
}

function claimMembers(
  { ledger }: Reading,
  owner: Owner,
  field: Field,
  before: readonly (readonly Entry[])[],
  after: readonly (readonly Entry[])[],
  line: number,
): void {
  const membersIn = (sections: typeof before): Entry[] => [
    ...new Map(sections.flat().map((entry) => [entry.uid, entry])).values(),
  ];
  const [from, to] = [membersIn(before), membersIn(after)];
  const uids = new Set(from.map((entry) => entry.uid));
  const sameMembers = from.length === to.length && to.every((entry) => uids.has(entry.uid));
  const reordered = field.inverseOf === undefined && after.some((now, at) => !keepsOrder(before[at]!, now, 'anywhere'));
  if (sameMembers && !reordered) return;
  ledger.change(owner, field.key, valueFrom(field, from.map(memberOf)), valueFrom(field, to.map(memberOf)), line);
}

/** Whether the entries that stayed are in their old order, with `others` only where a rendering would put them. */
function keepsOrder(base: readonly Entry[], now: readonly Entry[], others: 'anywhere' | 'appended' | 'alone'): boolean {
  const places = new Map(base.map((entry, at) => [entry.uid, at]));
  let last = -1;
  return now.every(({ uid }) => {
    const place = places.get(uid);
    if (place === undefined && others === 'anywhere') return true;
    if (place === undefined && others === 'alone') return now.length === 1;
    const inOrder = (place ?? Infinity) >= last;
    last = place ?? Infinity;
    return inOrder;
  });
}

function refuseRepeats(entries: readonly Entry[], typed: readonly TypedEntry[]): void {
  const seen = new Map<string, number>();
  entries.forEach((entry, at) => {
    const key = cellOf(entry, 'key')?.value;
    for (const ref of typeof key === 'string' && !sameValue(key, entry.uid) ? [key, entry.uid] : [entry.uid]) {
      const { line } = typed[at]!;
      if (seen.has(ref)) {
        const cause = `${quote(ref)} is listed here and on line ${seen.get(ref)}`;
        throw invalid(cause, 'Give a new entry a key of its own, and no uid.', { line });
      }
      seen.set(ref, line);
    }
  });
}
