/** A relation may be typed as a key in any letter case, or as a title that exactly one allowed target has. */
import { ATTACHMENT_TYPE } from '../attachment.ts';
import { type Entity, type EntityState, valueOf } from '../entity.ts';
import { EVERYTHING, type Filter } from '../filter/query.ts';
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

/** The records, of any type, that have one of these texts as a key in some letter case, or as a title. */
export async function findCandidates(refs: readonly string[], schema: Schema, reader: Reader): Promise<Entity[]> {
  const values = [...new Set(refs.filter(isStorable).flatMap((ref) => [ref, normalized(ref), normalized(ref, 'NFD')]))];
  if (values.length === 0) return [];
  const fields = TITLE_FIELDS.flatMap((key) => schema.fields.get(key) ?? []).filter(isText);
  const filter: Filter = { op: 'or', of: fields.map((field) => ({ op: 'in', field, values })) };
  const found = await Promise.all([reader.keyedLike(refs.filter(isIdentifier)), reader.find({ filter })]);
  return found.flat();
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

  /** Of several states of one record the last counts. */
  constructor(records: Iterable<EntityState>) {
    const add = (map: Map<string, EntityState[]>, name: string, record: EntityState): void => {
      if (!map.get(name)?.push(record)) map.set(name, [record]);
    };
    for (const record of new Map([...records].map((one) => [one.uid, one])).values()) {
      if (record.key !== null) add(this.#byKey, record.key.toLowerCase(), record);
      const title = titleOf(record);
      if (title !== undefined) add(this.#byTitle, title, record);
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
    return [...all].filter((record) => takesType(field, constraints, record.type));
  }
}
