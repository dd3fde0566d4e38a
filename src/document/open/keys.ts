import type { Addition } from '../../model/plan/inferred.ts';
import { isKey } from '../../model/values/keys.ts';
import type { Config, EntityType, Field } from '../../model/schema/schema.ts';
import type { KeyStatistics } from './key-statistics.ts';

/** A file of prose between two rules must not bury the config. */
export const MOST_FIELDS = 500;

/** The fields that a type lists, by their keys in files. */
export function fieldsByKey(type: EntityType, config: Config): Map<string, Field> {
  const { fields } = config.schemas.record;
  const listed = [...type.fields].map(([key, { as = key }]) => [as, fields.get(key)!] as const);
  return new Map(listed.filter(([as]) => as !== ''));
}

/** Finds the fields for the new keys of one type: the repository's own where they suit, else new ones. */
export class NewKeys {
  readonly additions: Addition[] = [];
  readonly #type: EntityType;
  readonly #config: Config;
  readonly #given = new Set<string>();

  constructor(type: EntityType, config: Config) {
    this.#type = type;
    this.#config = config;
  }

  get isFull(): boolean {
    return this.#type.fields.size + this.additions.length >= MOST_FIELDS;
  }

  /** Undefined for a key that has had no value. */
  add(key: string, statistics: KeyStatistics): Addition | undefined {
    const inference = statistics.infer();
    if (inference === undefined || this.isFull) return undefined;
    const { dateOrder, ...definition } = inference;
    const existing =
      !this.#type.fields.has(key) && statistics.suitsExisting(inference) ? statistics.existing : undefined;
    const field = existing ?? { ...definition, key: this.#freeKey(key), time: 0 };
    const addition = { type: this.#type.key, key, field, isNew: existing === undefined, dateOrder };
    this.#given.add(field.key);
    this.additions.push(addition);
    return addition;
  }

  #freeKey(key: string): string {
    const plain = isKey(key) ? key : camelCase(key);
    const own = lowerFirst(this.#type.key.slice(0, 100)) + (upperFirst(plain) || 'Field');
    return firstOf([plain, own], (one) => isFreeKey(one, this.#config) && !this.#given.has(one));
  }
}

export function isFreeKey(key: string, { byKey, schemas: { record } }: Config): boolean {
  return isKey(key) && !byKey.has(key) && !record.fields.has(key) && !record.types.has(key);
}

/** The first name that will do, or else the last one with a number. */
export function firstOf(names: readonly string[], willDo: (name: string) => boolean): string {
  let name = names.find(willDo);
  for (let count = 2; name === undefined; count++) name = [`${names.at(-1)}${count}`].find(willDo);
  return name;
}

/** `ms.date` gives `msDate`; '' where there is no Latin letter or digit. */
export function camelCase(text: string): string {
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .match(/[A-Za-z0-9]+/g) ?? [];
  return lowerFirst(words.map(upperFirst).join('')).slice(0, 100);
}

export function upperFirst(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function lowerFirst(text: string): string {
  return /^[A-Z]+$/.test(text) ? text.toLowerCase() : text.charAt(0).toLowerCase() + text.slice(1);
}
