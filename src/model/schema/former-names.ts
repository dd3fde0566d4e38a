/** A field, a type or an option that was renamed still answers to its old name, so old files and old states can be read. */
import type { Change, Edit } from '../change.ts';
import { type EntityState, isList, type Value } from '../entity.ts';
import { derived, type Field, type Schema } from './schema.ts';

interface FormerNames {
  readonly fields: ReadonlyMap<string, Field>;
  readonly types: ReadonlyMap<string, string>;
  readonly isEmpty: boolean;
}

/** A name that has been given to something else means that. */
function formerNames(schema: Schema): FormerNames {
  return derived(schema, formerNames, () => {
    const byFormerKey = <T extends { readonly formerly?: readonly string[] }>(
      all: ReadonlyMap<string, T>,
    ): [string, T][] =>
      [...all.values()].flatMap((one) =>
        (one.formerly ?? []).filter((old) => !all.has(old)).map((old): [string, T] => [old, one]),
      );
    const fields = new Map(byFormerKey(schema.fields));
    const types = new Map(byFormerKey(schema.types).map(([old, { key }]) => [old, key]));
    const hasOptions = [...schema.fields.values()].some(({ formerOptions }) => formerOptions !== undefined);
    return { fields, types, isEmpty: fields.size + types.size === 0 && !hasOptions };
  });
}

export function fieldFormerly(schema: Schema, key: string): Field | undefined {
  return formerNames(schema).fields.get(key);
}

export function typeFormerly(schema: Schema, key: string): string | undefined {
  return formerNames(schema).types.get(key);
}

export function optionFormerly({ options = [], formerOptions = {} }: Field, option: string): string | undefined {
  return Object.hasOwn(formerOptions, option) && !options.includes(option) ? formerOptions[option] : undefined;
}

function presentKey(schema: Schema, key: string): string {
  return fieldFormerly(schema, key)?.key ?? key;
}

function presentValue(schema: Schema, key: string, value: Value): Value {
  const field = schema.fields.get(presentKey(schema, key));
  if (field?.formerOptions === undefined) return value;
  const present = (one: Value): Value => (typeof one === 'string' ? (optionFormerly(field, one) ?? one) : one);
  return isList(value) ? value.map((one) => one && present(one)) : present(value);
}

/** A record's state of some earlier time, as it would be had it been there for each rename. */
export function withPresentNames<State extends EntityState>(state: State, schema: Schema): State {
  if (state.space !== 'record' || formerNames(schema).isEmpty) return state;
  const fields = Object.entries(state.fields).map(([key, value]) => [
    presentKey(schema, key),
    presentValue(schema, key, value),
  ]);
  return { ...state, type: typeFormerly(schema, state.type) ?? state.type, fields: Object.fromEntries(fields) };
}

export function changeWithPresentNames({ before, after }: Change, schema: Schema): Change {
  return { before: before && withPresentNames(before, schema), after: after && withPresentNames(after, schema) };
}

/** An edit of a text that was loaded before a rename. */
export function editWithPresentNames(edit: Edit, schema: Schema): Edit {
  if (edit.space !== 'record' || edit.kind === 'delete' || formerNames(schema).isEmpty) return edit;
  if (edit.kind === 'create')
    return { ...edit, values: new Map([...edit.values].map(([key, value]) => [presentKey(schema, key), value])) };
  const changes = edit.changes.map(({ field, from, to }) => ({
    field: presentKey(schema, field),
    from: from && presentValue(schema, field, from),
    to: to && presentValue(schema, field, to),
  }));
  return { ...edit, changes };
}
