/** A relation may be typed as a key in any letter case, or as a title that exactly one allowed target has. */
import { ATTACHMENT_TYPE } from '../attachment.ts';
import { type Entity, type EntityState, type Scalar, valueOf } from '../entity.ts';
import { EVERYTHING, type Filter } from '../filter/query.ts';
import { attempt, Failure } from '../failure.ts';
import { addTo, groupBy } from '../group-by.ts';
import { readScalar } from '../values/scalars.ts';
import type { Reader } from '../reader.ts';
import { ID_FIELD, TYPE_FIELD } from '../schema/built-in.ts';
import { isText } from '../schema/lookup.ts';
import type { Constraints, Field, Schema } from '../schema/schema.ts';
import { isIdentifier } from '../values/keys.ts';
import { isStorable, normalized } from '../values/unicode.ts';

/** The first of these that an entity has is its title. */
export const TITLE_FIELDS = ['title', 'name'] as const;
const MOST_COMPARED = 2000;

export function titleOf(record: EntityState): string | undefined {
  const title = TITLE_FIELDS.map((field) => valueOf(record, field)).find((value) => value !== undefined);
  return title === undefined || typeof title === 'object' ? undefined : normalized(String(title));
}

/** Whether a relation may point at a record of this type. */
export function takesType(field: Field, { only, exclude }: Constraints, type: string): boolean {
  if (type === ATTACHMENT_TYPE) return false;
  return (field.range?.includes(type) ?? true) && (only?.includes(type) ?? true) && !exclude?.includes(type);
}

/** The records, of any type, that have one of these texts as a key in some letter case, as a title, or in a field that names targets. */
export async function findCandidates(refs: readonly string[], schema: Schema, reader: Reader): Promise<Entity[]> {
  const values = [...new Set(refs.filter(isStorable).flatMap((ref) => [ref, normalized(ref), normalized(ref, 'NFD')]))];
  if (values.length === 0) return [];
  const fields = TITLE_FIELDS.flatMap((key) => schema.fields.get(key) ?? []).filter(isText);
  const names = new Set([...schema.fields.values()].flatMap(({ namedBy }) => schema.fields.get(namedBy ?? '') ?? []));
  const byName = [...names].map((field): Filter => ({
    op: 'in',
    field,
    values: values.flatMap((value) => nameAs(field, value) ?? []),
  }));
  const filter: Filter = { op: 'or', of: [...fields.map((field): Filter => ({ op: 'in', field, values })), ...byName] };
  const found = await Promise.all([reader.keyedLike(refs.filter(isIdentifier)), reader.find({ filter })]);
  return found.flat();
}

function nameAs(field: Field, typed: string): Scalar | undefined {
  const value = attempt(() => readScalar(field, typed));
  return value instanceof Failure ? undefined : value;
}

/** The newest records that one of these relations may point at, among which a slip of the keyboard is looked for. */
export function findLikelyTargets(fields: readonly Field[], reader: Reader): Promise<Entity[]> {
  const types = fields.flatMap(({ range }) => range ?? []);
  const isOpen = fields.some(({ range }) => range === undefined);
  const filter: Filter = isOpen ? EVERYTHING : { op: 'in', field: TYPE_FIELD, values: types };
  return reader.find({
    filter,
    orderBy: [{ field: ID_FIELD, descending: true }],
    limit: MOST_COMPARED,
    fields: TITLE_FIELDS,
  });
}

/** Records by what may be typed for them in place of their exact key. */
export class Candidates {
  readonly #byKey = new Map<string, EntityState[]>();
  readonly #byTitle = new Map<string, EntityState[]>();
  readonly #all: readonly EntityState[];
  /** By the field that names them, and then by its value. */
  readonly #byName = new Map<string, Map<unknown, EntityState[]>>();

  /** Of several states of one record the last counts. */
  constructor(records: Iterable<EntityState>) {
    this.#all = [...new Map([...records].map((one) => [one.uid, one])).values()];
    for (const record of this.#all) {
      if (record.key !== null) addTo(this.#byKey, record.key.toLowerCase(), record);
      const title = titleOf(record);
      if (title !== undefined) addTo(this.#byTitle, title, record);
    }
  }

  has(ref: string): boolean {
    return this.#byKey.has(ref.toLowerCase()) || this.#byTitle.has(normalized(ref));
  }

  /** The keys, and then the titles, that may be typed in a relation of this type. */
  namesFor(field: Field, type: string, schema: Schema): string[] {
    const meant = (name: string): EntityState[] => this.meantBy(name, field, type, schema);
    const keys = [...this.#byKey.keys()].flatMap((key) => meant(key).flatMap((record) => record.key ?? []));
    return [...keys, ...[...this.#byTitle.keys()].filter((title) => meant(title).length === 1)];
  }

  /** All that `ref` may mean in a relation of this type. It names a target only where that is one. */
  meantBy(ref: string, field: Field, type: string, schema: Schema): EntityState[] {
    const constraints = schema.types.get(type)?.fields.get(field.key) ?? {};
    const all = new Set([...(this.#byKey.get(ref.toLowerCase()) ?? []), ...(this.#byTitle.get(normalized(ref)) ?? [])]);
    const isTaken = (record: EntityState): boolean => takesType(field, constraints, record.type);
    const named = this.#named(ref, schema.fields.get(field.namedBy ?? '')).filter(isTaken);
    return named.length > 0 ? named : [...all].filter(isTaken);
  }

  #named(ref: string, name: Field | undefined): EntityState[] {
    if (name === undefined) return [];
    if (!this.#byName.has(name.key))
      this.#byName.set(
        name.key,
        groupBy(this.#all, (record) => valueOf(record, name.key) ?? null),
      );
    return this.#byName.get(name.key)!.get(nameAs(name, ref)) ?? [];
  }
}
