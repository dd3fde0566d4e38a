/** What clients set with PROPPATCH. Explorer needs that to succeed, and no entity has a place for it, so it stays in memory. */
import { LRUCache } from 'lru-cache';
import { MAX_PROPERTY_BYTES } from '../limits.ts';
import type { PropertyChange, PropertyName } from '../parsing/xml.ts';
import { isAtOrBelow, keyOf } from './keys.ts';

export interface Property extends PropertyName {
  readonly xml: string;
}

const BYTES_OF_AN_ENTRY = 200;

export class Properties {
  readonly #byPath = new LRUCache<string, readonly Property[]>({
    maxSize: MAX_PROPERTY_BYTES,
    sizeCalculation: (all, path) => all.reduce((sum, { xml }) => sum + 2 * xml.length, BYTES_OF_AN_ENTRY + path.length),
  });

  of(path: string): readonly Property[] {
    return (this.#byPath.size > 0 && this.#byPath.get(keyOf(path))) || [];
  }

  change(path: string, changes: readonly PropertyChange[]): void {
    let all = this.of(path);
    for (const { namespace, name, value } of changes) {
      all = all.filter((one) => one.namespace !== namespace || one.name !== name);
      if (value !== null) all = [...all, { namespace, name, xml: value.xml }];
    }
    this.#byPath.set(keyOf(path), all.length > 0 ? all : undefined);
  }

  copy(from: string, to: string): void {
    this.#byPath.set(keyOf(to), this.#byPath.get(keyOf(from)));
  }

  move(from: string, to: string): void {
    const start = keyOf(from);
    for (const key of this.#keysAt(start)) this.copy(key, to + key.slice(start.length));
    this.removeAt(from);
  }

  removeAt(path: string): void {
    for (const key of this.#keysAt(keyOf(path))) this.#byPath.delete(key);
  }

  #keysAt(start: string): string[] {
    return [...this.#byPath.keys()].filter((key) => isAtOrBelow(key, start));
  }
}
