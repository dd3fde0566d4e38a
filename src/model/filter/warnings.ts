import { IDENTITY_FIELDS } from '../entity.ts';
import type { Reader } from '../reader.ts';
import { TYPE_FIELD } from '../schema/built-in.ts';
import { namesOfFields } from '../schema/field-names.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { folded } from '../values/unicode.ts';
import { listed, nearest, quote } from '../wording.ts';
import { allOf, typesAllowed } from './filter.ts';
import type { Filter } from './query.ts';

/** The tests that are legal, but can hardly be meant: of a type or an option that does not exist, or of a field that the type lacks. */
export async function filterWarnings(filter: Filter, schema: Schema, reader: Reader): Promise<string[]> {
  const warnings = new Set<string>();
  for (const { test, types } of testsWithTypes(filter, null)) {
    if (test.field.key === 'type' && (test.op === 'in' || test.op === 'notIn')) {
      const unknown = test.values.map(String).filter((type) => !schema.types.has(type) && !type.includes('{'));
      for (const type of unknown) warnings.add(`there is no type ${quote(type)}${typeHint(type, schema)}`);
    } else if (test.field.isNested) {
      if ((await reader.nested?.(test.field.key))?.size === 0)
        warnings.add(`no file has ${quote(test.field.key)} in its frontmatter`);
    } else if (types !== null && (await lacks(types, test.field, schema, reader))) {
      const names = types.flatMap((type) => namesOfFields(schema.types.get(type)));
      warnings.add(`no ${listed(types)} has the field ${quote(test.field.key)}${hint(test.field.key, names)}`);
    }
  }
  return [...warnings, ...(await unknownOptions(filter, reader))];
}

/** A name may mean a field of each type, so a value is in doubt only where no test can take it. */
async function unknownOptions(filter: Filter, reader: Reader): Promise<string[]> {
  const uses = testsWithTypes(filter, null).flatMap(({ test }) =>
    test.op === 'in' || test.op === 'notIn'
      ? test.values.map((value) => ({ field: test.field, value: String(value) }))
      : [],
  );
  const taken = new Set(
    uses.flatMap(({ field: { options }, value }) => (!options?.length || options.includes(value) ? folded(value) : [])),
  );
  const warnings: string[] = [];
  for (const { field, value } of uses) {
    if (taken.has(folded(value)) || value.includes('{')) continue;
    taken.add(folded(value));
    // An import may have kept a value that does not fit its field.
    const holders = await reader.find({ filter: { op: 'in', field, values: [value] }, limit: 1, fields: [] });
    if (holders.length === 0)
      warnings.push(`${quote(value)} is not an option of ${field.key}, which has ${listed(field.options!)}`);
  }
  return warnings;
}

type FieldTest = Extract<Filter, { readonly field: Field }>;

function testsWithTypes(filter: Filter, around: string[] | null): { test: FieldTest; types: string[] | null }[] {
  if ('field' in filter) return [{ test: filter, types: around }];
  if (filter.op === 'text') return [];
  if (filter.op === 'some') return testsWithTypes(filter.member, filter.relation.range?.slice() ?? null);
  if (filter.op === 'negate') return testsWithTypes(filter.of, around);
  const types = filter.op === 'and' ? (typesAllowed(filter) ?? around) : around;
  return filter.of.flatMap((part) => testsWithTypes(part, types));
}

/** A record may hold a field that its type does not list, so the records have the last word. */
async function lacks(types: readonly string[], field: Field, schema: Schema, reader: Reader): Promise<boolean> {
  if (IDENTITY_FIELDS.has(field.key) || field.isStamp || field.inverseOf !== undefined || types.length === 0)
    return false;
  if (types.some((type) => schema.types.get(type)?.fields.has(field.key) ?? true)) return false;
  const filter = allOf({ op: 'in', field: TYPE_FIELD, values: types }, { op: 'empty', field, empty: false });
  return (await reader.find({ filter, limit: 1, fields: [] })).length === 0;
}

function typeHint(typed: string, { types }: Schema): string {
  const renamed = [...types.values()].find(({ formerly }) => formerly?.includes(typed));
  return renamed === undefined ? hint(typed, types.keys()) : `; it was renamed to ${quote(renamed.key)}`;
}

function hint(typed: string, names: Iterable<string>): string {
  const name = nearest(typed, names);
  return name === undefined ? '' : `; the nearest is ${quote(name)}`;
}
