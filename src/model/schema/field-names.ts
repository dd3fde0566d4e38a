/** What a name that a person typed means for one type. */
import { folded } from '../values/unicode.ts';
import { derived, type EntityType, type Field, type Schema } from './schema.ts';

/** Finds a field by its exact name, else by the only name that differs in letter case alone, else by one that it had. */
export class FieldNames {
  readonly #exact: ReadonlyMap<string, Field>;
  readonly #folded = new Map<string, Field | undefined>();
  readonly #former = new Map<string, Field>();

  constructor(exact: ReadonlyMap<string, Field>) {
    this.#exact = exact;
    for (const [name, field] of exact)
      this.#folded.set(folded(name), this.#folded.has(folded(name)) ? undefined : field);
    for (const field of exact.values()) for (const name of field.formerly ?? []) this.#former.set(name, field);
  }

  get(name: string): Field | undefined {
    return this.#exact.get(name) ?? this.#folded.get(folded(name)) ?? this.#former.get(name);
  }
}

/** The field that a type calls so, or else that it lists under this key. */
export function fieldCalled(schema: Schema, type: EntityType | undefined, name: string): Field | undefined {
  return type && derived(schema, type, () => namesIn(schema, type)).get(name);
}

function namesIn({ fields }: Schema, type: EntityType): FieldNames {
  const names = new Map<string, Field>();
  for (const [key, { as = key }] of type.fields) if (as !== '') names.set(as, fields.get(key)!);
  const taken = new Set([...names.keys()].map(folded));
  for (const key of type.fields.keys()) if (!taken.has(folded(key))) names.set(key, fields.get(key)!);
  return new FieldNames(names);
}

/** Any field by its key. One that was inferred from some type's files takes no name from one that was defined. */
export function fieldKeyed(schema: Schema, name: string): Field | undefined {
  const [defined, all] = derived(schema, fieldKeyed, () => [
    new FieldNames(new Map([...schema.fields].filter(([, field]) => !field.inferred))),
    new FieldNames(schema.fields),
  ]);
  const field = defined.get(name) ?? all.get(name);
  return field?.formerly?.includes(name) ? (schema.fields.get(name) ?? field) : field;
}

/** What a person knows a field by: an import may have given it a key that no file shows. */
export function nameInFiles(schema: Schema, type: string, key: string): string {
  return schema.types.get(type)?.fields.get(key)?.as || key;
}

/** All that a type's fields may be called. */
export function namesOfFields(type: EntityType | undefined): string[] {
  return [...(type?.fields ?? [])].flatMap(([key, { as }]) => (as ? [as, key] : [key]));
}
