import { configValue } from '../rules/config-input.ts';
import {
  type EntityState,
  isList,
  isMap,
  type Json,
  type JsonMap,
  newUid,
  refOf,
  type Value,
  valueOf,
} from '../entity.ts';
import { type Failure, invalid } from '../failure.ts';
import { placed } from '../rules/field-writes.ts';
import { checkKey } from '../values/keys.ts';
import { MAX_NESTING } from '../limits.ts';
import { withChildren } from '../schema/nested-items.ts';
import type { Config } from '../schema/schema.ts';
import { sameInOrder, setField, type Stage, type Staged } from './stage.ts';
import { didYouMean, quote } from '../wording.ts';

/** The nesting says these, so they are not stored inline. */
const IMPLIED = new Set(['key', 'uid', 'type', 'parent', 'children']);

/** Splits the nested `children` written to an item into entities and inline maps, the way `withChildren` joins them. */
export function writeChildren(root: Staged, written: Json, stage: Stage, config: Config): void {
  if (root.before !== null && sameInOrder(withChildren(root.before, config).fields.children ?? null, written)) return;
  const formerlyBelow = new Set(root.before === null ? [] : keysBelow(refOf(root), config.entities));
  const seen = new Set([refOf(root)]);
  const refusal = (cause: string, remedy: string): Failure => invalid(cause, remedy, stage.spotOf(root, 'children'));

  /** `parent` is null below an item without a key, where everything stays inline. */
  const split = (list: Json, parent: string | null, depth: number): Value | undefined => {
    const entries = isList(list) ? list : list === null ? [] : [list];
    if (entries.length === 0) return undefined;
    if (depth > MAX_NESTING) throw refusal(`navigation is nested more than ${MAX_NESTING} levels deep`, 'Flatten it.');
    return entries.map((entry): Value => {
      if (typeof entry === 'string' && parent !== null) return adopt(entry, parent);
      if (!isMap(entry) || (entry.type ?? 'Navigation') !== 'Navigation' || (entry.path ?? null) === null) {
        throw refusal(`${quote(entry)} is not a navigation item`, 'Write each child as a map with a path.');
      }
      const key = (entry.key ?? null) === null ? null : claim(String(entry.key));
      const fields = fieldsOf(entry, root, stage);
      const children = split(entry.children ?? null, parent === null ? null : key, depth + 1);
      const own = { ...fields, ...(children !== undefined && { children }) };
      if (key === null || parent === null) return { ...(key !== null && { key }), ...own };
      const item = itemUnder(key);
      for (const name of Object.keys(item.fields)) setField(item, name, undefined);
      Object.assign(item.fields, own, { parent });
      return key;
    });
  };

  const claim = (key: string): string => {
    placed(root, 'children', stage, () => checkKey(key));
    const holder = stage.living(stage.uidOf(key) ?? '');
    if (seen.has(key) || (holder !== undefined && !formerlyBelow.has(key))) {
      throw refusal(`the key ${quote(key)} is taken`, 'Choose another key, or leave it out: a nested item needs none.');
    }
    seen.add(key);
    return key;
  };

  const itemUnder = (key: string): Staged => {
    const holder = stage.living(stage.uidOf(key) ?? '');
    const item = holder === undefined ? stage.create(newUid(), 'Navigation') : stage.edit(holder.uid);
    stage.setKey(item, key);
    item.steps.push(...root.steps.slice(-1));
    return item;
  };

  const adopt = (key: string, parent: string): string => {
    const holder = stage.living(stage.uidOf(key) ?? '');
    if (holder?.type !== 'Navigation')
      throw refusal(`no navigation item has the key ${quote(key)}`, 'Write the child as a map.');
    setField(stage.edit(holder.uid), 'parent', parent);
    for (const kept of [key, ...keysBelow(key, config.entities)]) seen.add(kept);
    return key;
  };

  setField(root, 'children', split(written, refOf(root), 2));
  const leftOut = new Set([...formerlyBelow].filter((key) => !seen.has(key)));
  for (const key of leftOut) {
    const item = stage.edit(config.byKey.get(key)!.uid);
    // One that this transaction gave another parent has moved; those below it go or stay with it.
    if (item.fields.parent === item.before!.fields.parent && !leftOut.has(String(item.fields.parent)))
      item.deleted = true;
  }
}

function fieldsOf(entry: JsonMap, root: Staged, stage: Stage): Record<string, Value> {
  const written = Object.entries(entry).filter(([key]) => !IMPLIED.has(key));
  return Object.fromEntries(
    written.flatMap(([key, input]) => {
      const value = configValue(root, key, input, undefined, { literal: true }, stage);
      return value === undefined ? [] : [[key, value]];
    }),
  );
}

function keysBelow(key: string, entities: readonly EntityState[]): string[] {
  const keys = new Set([key]);
  for (const above of keys) {
    for (const entity of entities)
      if (entity.type === 'Navigation' && entity.fields.parent === above) keys.add(refOf(entity));
  }
  return [...keys].slice(1);
}

/** Deletes the items below a deleted one, and takes the keys of children that left out of their parents' lists. */
export function pruneItems(stage: Stage, config: Config): void {
  const living = (): EntityState[] => {
    const uids = new Set([...config.entities, ...stage.alive()].map((entity) => entity.uid));
    return [...uids].flatMap((uid) => stage.current(uid) ?? []).filter((entity) => entity.type === 'Navigation');
  };
  const before = living();
  const byKey = new Map(before.map((item) => [refOf(item), item]));
  for (const gone of stage.deleted()) {
    if (gone.type !== 'Navigation' || byKey.has(refOf(gone))) continue;
    for (const key of keysBelow(refOf(gone), before)) stage.edit(byKey.get(key)!.uid).deleted = true;
  }

  for (const item of living()) {
    const children = valueOf(item, 'children');
    if (!isList(children)) continue;
    const isChild = (key: string): boolean => stage.current(byKey.get(key)?.uid ?? '')?.fields.parent === item.key;
    const kept = children.filter((entry) => typeof entry !== 'string' || isChild(entry));
    if (kept.length < children.length) setField(stage.edit(item.uid), 'children', kept.length > 0 ? kept : undefined);
  }
}

/** Every item must hang, through its parents, from the top of the tree. */
export function checkItemTree(config: Config): void {
  const items = new Map(config.entities.filter(({ type }) => type === 'Navigation').map((item) => [refOf(item), item]));
  for (const [key, item] of items) {
    const spot = { entity: key, field: 'parent' };
    let above = item.fields.parent;
    if (above !== undefined && !items.has(String(above))) {
      const remedy = `${didYouMean(String(above), items.keys())}Name the item above, or remove parent.`;
      throw invalid(`no navigation item has the key ${quote(above)}`, remedy, spot);
    }
    for (let depth = 1; above !== undefined; depth++) {
      if (above === key) throw invalid('the item is its own ancestor', 'Give it another parent.', spot);
      if (depth >= MAX_NESTING)
        throw invalid(`navigation is nested more than ${MAX_NESTING} levels deep`, 'Flatten it.', spot);
      above = items.get(String(above))?.fields.parent;
    }
  }
}

/** An item at the top needs a key for its file's name. One that has none is named after its path. */
export function keyForItem(item: Staged, stage: Stage): string {
  const path = String(item.fields.path ?? '').slice(0, 200);
  const stem = ['nav', ...(path.replace(/\{[^{}]*\}/g, ' ').match(/[A-Za-z0-9]+/g) ?? [])].join('-');
  let key = stem;
  for (let count = 2; stage.uidOf(key) !== undefined; count++) key = `${stem}-${count}`;
  return key;
}
