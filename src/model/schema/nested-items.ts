import { CONFIG_SCHEMA } from './built-in.ts';
import { type Entity, isList, type Json, type JsonMap, valueOf } from '../entity.ts';
import { invalid } from '../failure.ts';
import { MAX_NESTING } from '../limits.ts';
import type { Config } from './schema.ts';

const NOT_SHOWN = new Set(['id', 'uid', 'type', 'parent']);

/**
 * A navigation item with all items below it nested in `children`, and the latest `time` and `version` among them.
 *
 * In storage, a child with a key is an entity with `parent`. A child without one stays inline, with all below it, in
 * its parent's `children`, where the keyed ones stand as bare keys to keep the order.
 */
export function withChildren(item: Entity, config: Config): Entity {
  return item.type === 'Navigation' ? nest(item, config, 1) : item;
}

function nest(item: Entity, config: Config, depth: number): Entity {
  if (depth > MAX_NESTING) {
    throw invalid(
      `navigation is nested more than ${MAX_NESTING} levels deep`,
      'Check that no item is its own ancestor.',
      {
        entity: item.key ?? item.uid,
      },
    );
  }
  const keyed = config.entities
    .filter((entity) => entity.type === 'Navigation' && entity.fields.parent === item.key)
    .map((child) => nest(child, config, depth + 1));
  const { children: stored, ...fields } = item.fields;
  if (stored === undefined && keyed.length === 0) return item;

  const written = isList(stored) ? stored : [];
  const order = [...written, ...keyed.map((child) => child.key).filter((key) => !written.includes(key))];
  const children = order.flatMap((entry): Json[] =>
    typeof entry === 'string' ? keyed.filter((child) => child.key === entry).map(inline) : [entry],
  );
  return {
    ...item,
    fields: children.length === 0 ? fields : { ...fields, children },
    time: Math.max(item.time, ...keyed.map((child) => child.time)),
    version: Math.max(item.version, ...keyed.map((child) => child.version)),
  };
}

function inline(child: Entity): JsonMap {
  const shown = [...CONFIG_SCHEMA.fields.keys()].filter((key) => !NOT_SHOWN.has(key));
  return Object.fromEntries(
    shown.flatMap((key) => {
      const value = valueOf(child, key);
      return value === undefined ? [] : [[key, value]];
    }),
  );
}
