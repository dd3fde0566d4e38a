import { randomInt } from 'node:crypto';

export type Scalar = string | number | boolean;
export type Json = Scalar | null | readonly Json[] | JsonMap;
export interface JsonMap {
  readonly [key: string]: Json;
}

/**
 * A field's stored value. An absent field has none: null and the empty list are never stored. A relation's member is
 * its target's uid, or `[uid, attributes]`.
 */
export type Value = Exclude<Json, null>;
export type Fields = Readonly<Record<string, Value>>;

/** Records are data; configs are fields, types, views, navigation items and settings. Each space has its own keys. */
export type Space = 'record' | 'config';

/** An entity apart from its history. `fields` holds everything but `id`, `uid`, `key` and `type`. */
export interface EntityState {
  readonly space: Space;
  readonly uid: string;
  readonly key: string | null;
  readonly type: string;
  readonly fields: Fields;
}

export interface Entity extends EntityState {
  /** Counts up from 1 within the space, in order of creation. */
  readonly id: number;
  /** The transaction that last changed it. */
  readonly version: number;
  /** When that transaction was committed, in milliseconds since 1970. */
  readonly time: number;
  /** When its key last changed, or it was created: all that a file which only names it draws on. */
  readonly keyTime: number;
  /** Stamps and the values of dotted names, where `withDerived` has read them. Their keys start with `$`. */
  readonly derived?: Readonly<Record<string, Value | undefined>>;
}

/** What the log says of a record: when it was made, and when and by whom it was last changed. The times are datetimes. */
export interface Stamps {
  readonly $created: string;
  readonly $changed: string;
  readonly $author: string;
}

export type Identity = Pick<Entity, 'id' | 'uid' | 'key' | 'type' | 'keyTime'>;

export const IDENTITY_FIELDS: ReadonlySet<string> = new Set(['id', 'uid', 'key', 'type']);

/** A stored field, an identity field or a derived value. */
export function valueOf(
  entity: EntityState & Partial<Pick<Entity, 'id' | 'derived'>>,
  field: string,
): Value | undefined {
  switch (field) {
    case 'id':
      return entity.id;
    case 'uid':
      return entity.uid;
    case 'key':
      return entity.key ?? undefined;
    case 'type':
      return entity.type;
    default:
      // Users may call a field `constructor`.
      return Object.hasOwn(entity.fields, field)
        ? entity.fields[field]
        : field[0] === '$'
          ? entity.derived?.[field]
          : undefined;
  }
}

/** How files and messages name an entity. */
export function refOf(entity: { readonly key: string | null; readonly uid: string }): string {
  return entity.key ?? entity.uid;
}

export function isList(value: unknown): value is readonly Json[] {
  return Array.isArray(value);
}

export function isMap(value: unknown): value is JsonMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isAttributed(value: Json): value is readonly [string, JsonMap] {
  return isList(value) && value.length === 2 && typeof value[0] === 'string' && isMap(value[1]);
}

/** A record's value as a list: none for an absent field, one for a single value. */
export function membersOf(value: Value | undefined): readonly Value[] {
  if (value === undefined) return [];
  return isList(value) && !isAttributed(value) ? (value as readonly Value[]) : [value];
}

/** A member without its attributes: for a relation, its target. */
export function bareMember(member: Value): Value {
  return isAttributed(member) ? member[0] : member;
}

export function attributesOf(member: Value): JsonMap | undefined {
  return isAttributed(member) ? member[1] : undefined;
}

/** Deep equality, in which the order of a map's keys does not count. */
export function sameValue(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (isList(a)) return isList(b) && a.length === b.length && a.every((member, at) => sameValue(member, b[at]));
  if (!isMap(a) || !isMap(b)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => sameValue(a[key], b[key]));
}

/** The fields in which two states of an entity differ, `key` included. A missing state has no fields. */
export function changedFields(before: EntityState | null, after: EntityState | null): string[] {
  const identity = before && after ? ['key', 'type'] : ['key'];
  const names = new Set([...identity, ...Object.keys(before?.fields ?? {}), ...Object.keys(after?.fields ?? {})]);
  const read = (state: EntityState | null, name: string): Value | undefined =>
    state === null ? undefined : valueOf(state, name);
  return [...names].filter((name) => !sameValue(read(before, name), read(after, name)));
}

/** A uid never starts with a letter and a key always does, so a reference is one or the other. */
export function isUid(text: string): boolean {
  return /^[0-9_-][A-Za-z0-9_-]{10}$/.test(text);
}

const UID_CHARACTERS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-';

/** Starts with a digit, since a leading `-` would read as an option on a command line. */
export function newUid(): string {
  // `randomInt` draws from a buffer. Asking the system for each uid would be the largest cost of a bulk import.
  const code = (choices: number): number => UID_CHARACTERS.charCodeAt(randomInt(choices));
  const codes = [code(10)];
  while (codes.length < 11) codes.push(code(UID_CHARACTERS.length));
  return String.fromCharCode(...codes);
}
