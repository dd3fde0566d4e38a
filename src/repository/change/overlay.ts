import { linkNamesOf } from '../../document/links/held.ts';
import type { Change, TextAddress, TextWrite } from '../../model/change.ts';
import { type Entity, type Identity, membersOf, type Scalar, type Stamps, valueOf } from '../../model/entity.ts';
import { allOf, stampsNamed } from '../../model/filter/filter.ts';
import { EVERYTHING, type Filter } from '../../model/filter/query.ts';
import { fieldsSortedBy, firstInOrder, storedKeyOf, withDerived } from '../../model/filter/derived.ts';
import { entitiesConcerned, entitiesTested, filterReading } from '../../model/filter/related.ts';
import { memoryReader } from '../../model/memory-reader.ts';
import type { Incoming, Reader, Selection } from '../../model/reader.ts';
import { UID_FIELD } from '../../model/schema/built-in.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import type { Config, Field } from '../../model/schema/schema.ts';
import { tallyAmong } from '../../model/totals/in-memory.ts';
import { joinGroups } from '../../model/totals/join.ts';
import type { Group, Tally } from '../../model/totals/tally.ts';
import { highestAmong, keyNumbered, type KeyPattern } from '../../model/values/key-pattern.ts';
import { nameForm } from '../../model/values/names.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Snapshot, TextState } from '../../store/store.ts';

export function textKey({ form, owner }: TextAddress): string {
  return `${form} ${owner}`;
}

/** Who makes the changes that are not committed yet, and when. */
export interface Pending {
  readonly author: string;
  readonly time: number;
}

/** A stored version with changes on top that are not committed yet. */
export class Overlay implements Snapshot {
  readonly version: number;
  readonly #stored: Snapshot;
  readonly #config: Config;
  /** By uid. */
  readonly #changes: ReadonlyMap<string, Change>;
  readonly #texts: ReadonlyMap<string, TextWrite>;
  readonly #pending: Pending;

  constructor(
    stored: Snapshot,
    config: Config,
    changes: ReadonlyMap<string, Change>,
    texts: ReadonlyMap<string, TextWrite>,
    pending: Pending,
  ) {
    this.version = stored.version;
    this.#stored = stored;
    this.#config = config;
    this.#changes = changes;
    this.#texts = texts;
    this.#pending = pending;
  }

  async get(refs: readonly string[]): Promise<Map<string, Entity>> {
    const found = await this.#stored.get(refs.filter((ref) => !this.#changes.has(ref)));
    for (const [ref, { uid }] of found) if (this.#changes.has(uid)) found.delete(ref);
    for (const ref of refs) {
      const after = this.#changes.get(ref)?.after;
      if (after) found.set(ref, after);
    }
    const keys = new Set<string | null>(refs.filter((ref) => !this.#changes.has(ref)));
    for (const { after } of keys.size > 0 ? this.#changes.values() : [])
      if (after !== null && keys.has(after.key)) found.set(after.key!, after);
    return found;
  }

  identify(refs: readonly string[]): Promise<Map<string, Identity>> {
    return this.get(refs);
  }

  async keyedLike(keys: readonly string[]): Promise<Entity[]> {
    const stored = (await this.#stored.keyedLike(keys)).filter(({ uid }) => !this.#changes.has(uid));
    return [...stored, ...(await memoryReader(this.#living(), this.version).keyedLike(keys))];
  }

  async highestNumber(pattern: KeyPattern): Promise<bigint> {
    const stored = keyNumbered(pattern, await this.#stored.highestNumber(pattern));
    return highestAmong([stored, ...this.#living().map(({ key }) => key)], pattern);
  }

  async find(selection: Selection): Promise<Entity[]> {
    const { filter, orderBy = [], limit, fields } = selection;
    const sortedBy = fieldsSortedBy(orderBy);
    const { uids, reader } = await this.#concerned(filter, limit === undefined ? [] : sortedBy);
    const stored = await this.#stored.find({
      ...selection,
      limit: limit === undefined ? undefined : limit + uids.size,
      fields: fields && [...fields, ...sortedBy.map(storedKeyOf)],
    });
    const own = await reader.find({ ...selection, limit: undefined });
    const found = [...stored.filter(({ uid }) => !uids.has(uid)), ...own.filter(({ uid }) => uids.has(uid))];
    return firstInOrder(this, found, selection);
  }

  async totals(tally: Tally): Promise<Group[]> {
    const { filter, counted, groupBy } = tally;
    const { uids, reader } = await this.#concerned(allOf(filter, counted), groupBy ? [groupBy] : []);
    const these: Filter = { op: 'in', field: UID_FIELD, values: [...uids] };
    const stored = await this.#stored.totals({ ...tally, filter: allOf(filter, { op: 'negate', of: these }) });
    const own = (await reader.find({ filter })).filter(({ uid }) => uids.has(uid));
    const counting = new Set((await reader.find({ filter: counted })).map(({ uid }) => uid));
    return joinGroups([...stored, ...(await tallyAmong(this, own, counting, tally))]);
  }

  lastLeft(field: string, targets: readonly string[]): Promise<Map<string, number>> {
    return this.#stored.lastLeft(field, targets);
  }

  async count(filter: Filter): Promise<number> {
    return (await this.find({ filter, fields: [] })).length;
  }

  async incoming(field: string, targets: readonly string[]): Promise<Map<string, Incoming>> {
    const stored = await this.#stored.incoming(field, targets);
    const own =
      field === LINK_NAMES.key
        ? this.#linking(targets)
        : await memoryReader(this.#living(), this.version).incoming(field, targets);
    for (const target of new Set([...stored.keys(), ...own.keys()])) {
      const { entities = [], lastLeft = 0 } = stored.get(target) ?? {};
      const all = [...entities.filter(({ uid }) => !this.#changes.has(uid)), ...(own.get(target)?.entities ?? [])];
      stored.set(target, { entities: all.sort((a, b) => a.id - b.id), lastLeft });
    }
    return stored;
  }

  async distinct(field: Field, filter: Filter): Promise<Scalar[]> {
    return memoryReader(await this.find({ filter, fields: [field.key] }), this.version).distinct(field, EVERYTHING);
  }

  /** Of the stored texts. */
  nested(name: string): Promise<ReadonlyMap<string, readonly Scalar[]>> {
    return this.#stored.nested(name);
  }

  async stamps(uids: readonly string[]): Promise<Map<string, Stamps>> {
    const stamps = await this.#stored.stamps(uids);
    const [$changed, $author] = [new Date(this.#pending.time).toISOString(), this.#pending.author];
    for (const uid of uids)
      if (this.#changes.has(uid))
        stamps.set(uid, { $created: stamps.get(uid)?.$created ?? $changed, $changed, $author });
    return stamps;
  }

  lastChange(types: readonly string[] | null): Promise<number> {
    return this.#stored.lastChange(types);
  }

  async texts(form: string, owners: readonly string[]): Promise<Map<string, TextState>> {
    const texts = await this.#stored.texts(form, owners);
    for (const owner of owners) {
      const { sourceText } = this.#texts.get(textKey({ form, owner })) ?? {};
      if (sourceText !== undefined) texts.set(owner, { saved: sourceText && { ...sourceText, time: 0 }, time: 0 });
    }
    return texts;
  }

  async textForms(): Promise<string[]> {
    return [...new Set([...(await this.#stored.textForms()), ...[...this.#texts.values()].map(({ form }) => form)])];
  }

  async textOwners(form: string): Promise<string[]> {
    const stored = (await this.#stored.textOwners(form)).filter((owner) => !this.#texts.has(textKey({ form, owner })));
    const written = [...this.#texts.values()].filter((text) => text.form === form && text.sourceText !== null);
    return [...stored, ...written.map(({ owner }) => owner)];
  }

  async configs(): Promise<Entity[]> {
    return [...this.#config.entities];
  }

  /** Words are indexed by the commit, so only records that have not changed can be found. */
  async search(words: string, limit: number): Promise<Entity[]> {
    return (await this.#stored.search(words, limit)).filter(({ uid }) => !this.#changes.has(uid));
  }

  textsStarting(field: string, start: string, limit: number): Promise<string[]> {
    return this.#stored.textsStarting(field, start, limit);
  }

  async spellings(field: string, names: readonly string[]): Promise<string[]> {
    const wanted = new Set(names);
    const values = this.#living().flatMap((entity) => membersOf(valueOf(entity, field)));
    const own = values.flatMap((value) => (typeof value === 'string' ? nameForm(value) : []));
    return [
      ...new Set([...(await this.#stored.spellings(field, names)), ...own.filter((name) => wanted.has(folded(name)))]),
    ];
  }

  async linkers(): Promise<string[]> {
    const stored = (await this.#stored.linkers()).filter((uid) => !this.#changes.has(uid));
    return [...stored, ...this.#living().flatMap((entity) => (linkNamesOf(entity).size > 0 ? entity.uid : []))];
  }

  #linking(names: readonly string[]): Map<string, Incoming> {
    const found = new Map(names.map((name) => [name, { entities: [] as Entity[], lastLeft: 0 }]));
    for (const entity of this.#living()) for (const name of linkNamesOf(entity)) found.get(name)?.entities.push(entity);
    return found;
  }

  #living(): Entity[] {
    return [...this.#changes.values()].flatMap(({ after }) => after ?? []);
  }

  /** The records of which the store may give a wrong answer to a filter or these fields, and a reader that is right. */
  async #concerned(filter: Filter, fields: readonly Field[]): Promise<{ uids: Set<string>; reader: Reader }> {
    const states = [...this.#changes.values()].flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
    const concerned = await entitiesConcerned(this, allOf(filter, ...fields.map(filterReading)), states);
    const living = [...this.#living(), ...concerned.filter(({ uid }) => !this.#changes.has(uid))];
    const all = new Map([...living, ...(await entitiesTested(this, filter, living))].map((one) => [one.uid, one]));
    const reader = memoryReader(await withDerived(this, [...all.values()], stampsNamed(filter)), this.version);
    return { uids: new Set(concerned.map(({ uid }) => uid)), reader };
  }
}
