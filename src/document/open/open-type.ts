import type { Json } from '../../model/entity.ts';
import { FieldNames } from '../../model/schema/field-names.ts';
import type { Config, EntityType, Field, Schema } from '../../model/schema/schema.ts';
import { isBareSlot, type View } from '../view/view.ts';
import type { Column, Shape } from '../view/shape.ts';
import { fieldsByKey } from './keys.ts';

/** What reading and writing the frontmatter of one open type, in one view, go by. */
export interface OpenType {
  readonly config: Config;
  readonly schema: Schema;
  readonly type: EntityType;
  readonly view: View;
  /** The preamble, then the type's other fields that the body does not show. */
  readonly columns: readonly Column[];
  /** The fields that have a key in files, by that key. */
  readonly byKey: ReadonlyMap<string, Field>;
  /** The same, in any letter case. */
  readonly names: FieldNames;
  readonly inBody: ReadonlySet<string>;
  /** The body is one Markdown value, so it can take a frontmatter that cannot be read. */
  readonly takesAnyText: boolean;
}

export function openTypeOf(config: Config, type: EntityType, preamble: Shape, view: View): OpenType {
  const inBody = new Set(view.slots.filter((slot) => slot.where === undefined).map(({ field }) => field.key));
  const byKey = fieldsByKey(type, config);
  const inPreamble = new Set(preamble.columns.map(({ field }) => field.key));
  const others = [...byKey.values()].filter(
    ({ key, inverseOf }) => !inPreamble.has(key) && !inBody.has(key) && inverseOf === undefined,
  );
  const kept = preamble.columns.filter(({ field }) => type.fields.get(field.key)?.as !== '');
  for (const { field } of [...kept, ...view.slots.filter(({ total }) => total === undefined)]) {
    if (!type.fields.has(field.key) && !byKey.has(field.key)) byKey.set(field.key, field);
  }
  const [slot] = view.slots;
  return {
    config,
    schema: config.schemas.record,
    type,
    view,
    columns: [...kept, ...others.map((field) => ({ field }))],
    byKey,
    names: new FieldNames(byKey),
    inBody,
    takesAnyText:
      view.blocks.length === 1 &&
      isBareSlot(view.blocks[0]!) &&
      slot!.field.dataType === 'richtext' &&
      !slot!.field.many,
  };
}

/** The type's entries, but for those that a new key adds plainly: these come and go without changing any other file. */
export function stampOf({ type }: OpenType): Json {
  const lasting = [...type.fields].filter(
    ([, { inferred, as, dateOrder }]) => !inferred || (as ?? dateOrder) !== undefined,
  );
  return lasting.map(([field, { as = null, dateOrder = null }]) => [field, as, dateOrder]);
}

export function keyInFiles({ type }: OpenType, field: string): string {
  return type.fields.get(field)?.as ?? field;
}
