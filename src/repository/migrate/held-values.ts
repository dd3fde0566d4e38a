/** A record holds a field's values as its own, and as attributes of its links. */
import { attributesOf, bareMember, type Fields, membersOf, type Value } from '../../model/entity.ts';
import type { Filter } from '../../model/filter/query.ts';
import { holding } from '../../model/plan/inferred.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';

/** The relations whose links can have the field. */
export function carriersOf({ key }: Field, schema: Schema): Field[] {
  return [...schema.fields.values()].filter(({ attributes }) => attributes?.includes(key));
}

export function orCarrying(filter: Filter, carriers: readonly Field[]): Filter {
  const others = carriers.map((one) => holding({ ...one, inverseOf: undefined }));
  return others.length === 0 ? filter : { op: 'or', of: [filter, ...others] };
}

/** The attributes of each link that has some. */
export function attributesIn(fields: Fields, carriers: readonly Field[]): Fields[] {
  const links = carriers.flatMap(({ key }) => membersOf(fields[key]));
  return links.map(attributesOf).filter((held): held is Fields => held !== undefined);
}

export function withAttributes(fields: Fields, carriers: readonly Field[], change: (held: Fields) => Fields): Fields {
  const changed = (link: Value): Value => {
    const held = attributesOf(link);
    if (held === undefined) return link;
    const attributes = change(held as Fields);
    return Object.keys(attributes).length === 0 ? bareMember(link) : [bareMember(link), attributes];
  };
  const links = carriers
    .filter(({ key }) => Object.hasOwn(fields, key))
    .map(({ key, many }) => [key, many ? membersOf(fields[key]).map(changed) : changed(fields[key]!)]);
  return links.length === 0 ? fields : { ...fields, ...Object.fromEntries(links) };
}

/** `change` gives undefined to drop the value. */
export function withValue(fields: Fields, key: string, change: (value: Value) => Value | undefined): Fields {
  if (!Object.hasOwn(fields, key)) return fields;
  const { [key]: old, ...others } = fields;
  const value = change(old!);
  return value === undefined ? others : { ...fields, [key]: value };
}

/** In the record and in its links. */
export function withEachValue(
  fields: Fields,
  key: string,
  carriers: readonly Field[],
  change: (value: Value) => Value | undefined,
): Fields {
  const changed = (held: Fields): Fields => withValue(held, key, change);
  return changed(withAttributes(fields, carriers, changed));
}
