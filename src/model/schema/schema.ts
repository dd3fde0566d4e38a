import type { DateOrder, PeriodFormat } from '../values/dates.ts';
import type { KeyPattern } from '../values/key-pattern.ts';
import type { Entity, JsonMap, Space, Value } from '../entity.ts';

export type DataType =
  | 'boolean'
  | 'integer'
  | 'decimal'
  | 'date'
  | 'datetime'
  | 'period'
  | 'option'
  | 'relation'
  | 'uri'
  | 'image'
  | 'fileHash'
  | 'duration'
  | 'interval'
  | 'uid'
  | 'seqId'
  | 'query'
  | 'plaintext'
  | 'richtext'
  /** Any nested value, kept in the order written. Only the fields of configs have it. */
  | 'json';

export type TextFormat =
  | 'identifier'
  | 'semver'
  | 'word'
  | 'phrase'
  | 'line'
  | 'filepath'
  /** The whole name of a file or folder, which a path uses verbatim. */
  | 'filename'
  | 'uri'
  | 'paragraph'
  | 'block'
  | 'section'
  | 'document';

export interface Field {
  readonly key: string;
  readonly dataType: DataType;
  readonly many: boolean;
  /** Set for plaintext and richtext, and only for them. */
  readonly format?: TextFormat;
  readonly sectionDepth?: number;
  readonly periodFormat?: PeriodFormat;
  /** Keys. An option field without any takes any text. */
  readonly options?: readonly string[];
  readonly range?: readonly string[];
  readonly inverseOf?: string;
  readonly attributes?: readonly string[];
  /** Of a relation: the field of its targets by which files name them. */
  readonly namedBy?: string;
  /** Of a relation: what the deletion of a target does to the entity that holds it. Unset is `clear`. */
  readonly onDelete?: 'clear' | 'restrict' | 'cascade';
  /** The keys that it had, which still mean it. */
  readonly formerly?: readonly string[];
  /** What each option that was renamed is called now. */
  readonly formerOptions?: Readonly<Record<string, string>>;
  readonly default?: Value;
  readonly unique?: boolean;
  /** It was made for a key in the files of some type. */
  readonly inferred?: boolean;
  /** No field of the schema, but a dotted name that a filter has for a value inside the frontmatter. */
  readonly isNested?: true;
  /** No field of the schema, but one of a record's `Stamps`. */
  readonly isStamp?: true;
  /** No field of the schema, but a dotted name that an order, a column or a group has for a value elsewhere. */
  readonly distant?: Distant;
  /** A filter, as written. */
  readonly when?: JsonMap;
  /** When its definition last changed; 0 for a built-in field. */
  readonly time: number;
}

/** `client.owner.name`, or `stage.$rank`. */
export interface Distant {
  readonly relations: readonly Field[];
  /** Of the entity that they lead to. */
  readonly field: Field;
  /** It stands for the place of the field's option, counted from 1. */
  readonly isRank: boolean;
}

export interface Constraints {
  readonly required?: boolean;
  readonly default?: Value;
  readonly value?: Value;
  readonly only?: readonly string[];
  readonly exclude?: readonly string[];
  readonly min?: number | string;
  readonly max?: number | string;
  readonly when?: JsonMap;
  /** In a type with open frontmatter: the field's key in files, where that is not its own key. '' keeps it out. */
  readonly as?: string;
  /** In a type with open frontmatter: how its files mean `03/04/2026`. */
  readonly dateOrder?: DateOrder;
  /** A key in a file brought the field into the type, and it leaves with its last value. */
  readonly inferred?: boolean;
}

export interface EntityType {
  readonly key: string;
  readonly fields: ReadonlyMap<string, Constraints>;
  /** `open` takes any frontmatter: a new key adds a field, and a value that does not fit stays in the text. */
  readonly frontmatter: 'strict' | 'open';
  /** Numbers the new records that come without a key. */
  readonly keyPattern?: KeyPattern;
  /** Whatever moves one of its entities also rewrites the links to it, and those in it. */
  readonly linksFollow?: boolean;
  /** The keys that it had, which still mean it. */
  readonly formerly?: readonly string[];
  readonly time: number;
}

/** The fields and types of one space. */
export interface Schema {
  readonly space: Space;
  /** Identity fields included, in the order in which a YAML file without `includes` shows them. */
  readonly fields: ReadonlyMap<string, Field>;
  readonly types: ReadonlyMap<string, EntityType>;
  /** The cache of `derived`. It lives as long as the schema does. */
  readonly derived: WeakMap<object, unknown>;
}

/** Works something out once for each schema. `key` stands for it: the function that asks, or its only other input. */
export function derived<T>(schema: Schema, key: object, compute: () => T): T {
  if (!schema.derived.has(key)) schema.derived.set(key, compute());
  return schema.derived.get(key) as T;
}

/** All configs at one version. They are few, so they are held in memory. */
export interface Config {
  /** Oldest first. */
  readonly entities: readonly Entity[];
  readonly byKey: ReadonlyMap<string, Entity>;
  readonly schemas: Readonly<Record<Space, Schema>>;
}
