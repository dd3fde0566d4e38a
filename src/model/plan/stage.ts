import { KEY_FIELD, UID_FIELD } from '../schema/built-in.ts';
import type { Basis, Duplicate, Operation, Write } from '../change.ts';
import {
  type Entity,
  type EntityState,
  type Identity,
  refOf,
  sameValue,
  type Space,
  type Value,
  valueOf,
} from '../entity.ts';
import { type Failure, invalid, type Spot } from '../failure.ts';
import type { Reader } from '../reader.ts';
import { Candidates } from '../rules/targets.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { isStorable } from '../values/unicode.ts';
import { plainName, quote } from '../wording.ts';

/** An entity as the transaction has left it so far. */
export interface Staged extends EntityState {
  readonly before: Entity | null;
  /** Absent for a new entity, which gets its id when it is committed. */
  readonly id?: number;
  key: string | null;
  /** Only the renaming of a type changes it. */
  type: string;
  readonly fields: Record<string, Value>;
  deleted: boolean;
  /** The operations that named it, for telling where a failure lies. */
  readonly steps: Operation[];
}

/** One space while a transaction is planned: what was read, what has been changed, and what that relies on. */
export class Stage {
  readonly schema: Schema;
  readonly reader: Reader;
  readonly warnings: string[] = [];
  readonly consequences: string[] = [];
  readonly duplicates: Duplicate[] = [];
  /** What the references may mean that are no exact key or uid. */
  candidates = new Candidates([]);
  readonly isLenient: boolean;
  readonly #stored = new Map<string, Entity>();
  readonly #identities = new Map<string, Identity>();
  /** Keys as they were before the transaction. */
  readonly #storedKeys = new Map<string, string>();
  /** The last entity that was given each key in the transaction. */
  readonly #claimedKeys = new Map<string, Staged>();
  readonly #staged = new Map<string, Staged>();
  readonly #targets = new Set<string>();
  readonly #unclaimed: Basis['unclaimed'][number][] = [];
  #exclusive = false;

  constructor(schema: Schema, reader: Reader, lenient = false) {
    this.schema = schema;
    this.reader = reader;
    this.isLenient = lenient;
  }

  /** Reads, side by side, the entities that may be changed and those that are only pointed at. */
  async load(whole: Iterable<string>, named: Iterable<string> = []): Promise<void> {
    const wanted = new Set([...whole].filter((ref) => this.#worthAsking(ref, this.#stored)));
    const others = [...new Set(named)].filter((ref) => !wanted.has(ref) && this.#worthAsking(ref, this.#identities));
    const [entities, identities] = await Promise.all([
      wanted.size > 0 ? this.reader.get([...wanted]) : undefined,
      others.length > 0 ? this.reader.identify(others) : undefined,
    ]);
    this.remember(entities?.values() ?? []);
    for (const identity of identities?.values() ?? []) this.#identify(identity);
  }

  #worthAsking(ref: string, known: ReadonlyMap<string, Identity>): boolean {
    return !known.has(this.#storedKeys.get(ref) ?? ref) && !this.#staged.has(ref) && isStorable(ref);
  }

  remember(entities: Iterable<Entity>): void {
    for (const entity of entities) {
      this.#stored.set(entity.uid, entity);
      this.#identify(entity);
    }
  }

  #identify(identity: Identity): void {
    this.#identities.set(identity.uid, identity);
    if (identity.key !== null) this.#storedKeys.set(identity.key, identity.uid);
  }

  /** The uid behind a reference, living or deleted in this transaction. A key that was just changed still counts. */
  uidOf(ref: string): string | undefined {
    if (this.#staged.has(ref) || this.#identities.has(ref)) return ref;
    return this.#claimedKeys.get(ref)?.uid ?? this.#storedKeys.get(ref);
  }

  /** The uid of the loaded entity that had a key before the transaction. */
  formerHolder(key: string): string | undefined {
    return this.#storedKeys.get(key);
  }

  /** What is known of an entity that is alive at this point. */
  living(uid: string): Pick<EntityState, 'uid' | 'key' | 'type'> | undefined {
    const staged = this.#staged.get(uid);
    return staged === undefined ? this.#identities.get(uid) : staged.deleted ? undefined : staged;
  }

  /** A loaded entity as it is at this point, unless it is deleted. */
  current(uid: string): EntityState | undefined {
    const staged = this.#staged.get(uid);
    return staged === undefined ? this.#stored.get(uid) : staged.deleted ? undefined : staged;
  }

  isStaged(uid: string): boolean {
    return this.#staged.has(uid);
  }

  /** A loaded entity, ready to be changed. */
  edit(uid: string): Staged {
    const staged = this.#staged.get(uid);
    if (staged !== undefined) return staged;
    const before = this.#stored.get(uid);
    if (before === undefined) throw new Error(`${uid} was not loaded`);
    const { space, id, key, type } = before;
    return this.#add({ before, space, id, uid, key, type, fields: { ...before.fields }, deleted: false, steps: [] });
  }

  create(uid: string, type: string): Staged {
    const space: Space = this.schema.space;
    return this.#add({ before: null, space, uid, key: null, type, fields: {}, deleted: false, steps: [] });
  }

  /** Brings a deleted entity back as it last was. */
  revive({ space, id, uid, key, type, fields }: Entity): Staged {
    const before = this.#stored.get(uid) ?? null;
    const staged = this.#add({ before, space, id, uid, key, type, fields: { ...fields }, deleted: false, steps: [] });
    this.setKey(staged, key);
    return staged;
  }

  #add(staged: Staged): Staged {
    this.#staged.set(staged.uid, staged);
    return staged;
  }

  setKey(entity: Staged, key: string | null): void {
    entity.key = key;
    if (key !== null) this.#claimedKeys.set(key, entity);
  }

  /** Everything staged and not deleted, in the order first met. */
  alive(): Staged[] {
    return [...this.#staged.values()].filter((entity) => !entity.deleted);
  }

  deleted(): Staged[] {
    return [...this.#staged.values()].filter((entity) => entity.deleted);
  }

  /** Keys are checked last, so that two entities can swap theirs. Every new key must have been loaded. */
  checkKeys(): void {
    const holders = new Map<string, string>();
    const uids: string[] = [];
    for (const entity of this.alive()) {
      if (entity.before === null) uids.push(entity.uid);
      if (entity.key === null || entity.key === entity.before?.key) continue;
      const holder = this.living(holders.get(entity.key) ?? this.#storedKeys.get(entity.key) ?? '');
      if (holder?.key === entity.key) {
        throw invalid(
          `the key ${quote(entity.key)} is taken by ${holder.type === entity.type ? 'another' : 'a'} ${holder.type}`,
          `Choose another key.${entity.before ? '' : ' To change that entity in a transaction file, leave out type.'}`,
          this.spotOf(entity, 'key'),
        );
      }
      holders.set(entity.key, entity.uid);
    }
    this.relyOnUnclaimed(KEY_FIELD, [...holders.keys()]);
    this.relyOnUnclaimed(
      UID_FIELD,
      uids.filter((uid) => this.#staged.get(uid)!.id !== undefined),
    );
  }

  relyOnAlive(uid: string): void {
    this.#targets.add(uid);
  }

  relyOnUnclaimed(field: Field, values: Basis['unclaimed'][number]['values']): void {
    if (values.length > 0) this.#unclaimed.push({ field, values });
  }

  relyOnEverything(): void {
    this.#exclusive = true;
  }

  /** Throws the failure, or makes it a warning when the transaction is lenient. */
  refuse(failure: Failure, entity: Staged, field?: string): void {
    const placed = failure.at(this.spotOf(entity, field));
    if (!this.isLenient) throw placed;
    this.warnings.push(placed.describe());
  }

  spotOf(entity: Staged, field?: string): Spot {
    const wrote = (step: Operation): boolean => step.kind !== 'delete' && step.values.has(field ?? '');
    const step = entity.steps.findLast(wrote) ?? entity.steps.at(-1);
    return { entity: labelOf(entity), ...(step && spotOfStep(step, field)), ...(field !== undefined && { field }) };
  }

  writes(): Write[] {
    return [...this.#staged.values()]
      .filter(isChanged)
      .map(({ before, deleted, id, space, uid, key, type, fields }) => ({
        before,
        after: deleted ? null : { space, uid, key, type, fields, ...(id !== undefined && { id }) },
      }));
  }

  basis(): Basis {
    const untouched = [...this.#staged.values()].filter((entity) => entity.before !== null && !isChanged(entity));
    return {
      version: this.reader.version,
      unchanged: untouched.map((entity) => entity.uid),
      alive: [...this.#targets].filter((uid) => !this.#staged.has(uid)),
      unclaimed: this.#unclaimed,
      ...(this.#exclusive && { exclusive: true }),
    };
  }
}

export function setField(entity: Staged, field: string, value: Value | undefined): void {
  if (value === undefined) delete entity.fields[field];
  else entity.fields[field] = value;
}

export function spotOfStep(step: Operation, field?: string): Spot {
  const line = field === undefined ? undefined : step.lines?.get(field);
  return { ...step.spot, ...(line !== undefined && { line }) };
}

export function isChanged({ before, deleted, key, type, fields }: Staged): boolean {
  if (before === null || deleted) return (before === null) !== deleted;
  if (key !== before.key || type !== before.type || !sameValue(fields, before.fields)) return true;
  // In a config the order of a map counts too: `includes` shows its fields in it.
  return (
    before.space === 'config' && Object.keys(fields).some((name) => !sameInOrder(fields[name], before.fields[name]))
  );
}

export function sameInOrder(a: unknown, b: unknown): boolean {
  return a === b || (typeof a !== 'string' && JSON.stringify(a) === JSON.stringify(b));
}

/** A uid made up a moment ago would tell the user nothing. */
function labelOf(entity: Staged): string {
  if (entity.key !== null || entity.id !== undefined) return plainName(refOf(entity));
  const [creation] = entity.steps;
  const given = (field: string): unknown =>
    creation?.kind === 'create' ? creation.values.get(field) : valueOf(entity, field);
  const title = given('title') ?? given('name') ?? given('path');
  return `new ${entity.type}${typeof title === 'string' ? ` ${quote(title)}` : ''}`;
}
