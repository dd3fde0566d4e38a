import type { Filter } from '../../filter/query.ts';
import { TYPE_FIELD } from '../../schema/built-in.ts';
import { fieldFormerly, optionFormerly, typeFormerly, withPresentNames } from '../../schema/former-names.ts';
import type { Schema } from '../../schema/schema.ts';
import { holding } from '../inferred.ts';
import { setField, type Stage } from '../stage.ts';

/** What a draft has renamed is renamed in the present's records too, those that it never saw included. */
export async function followRenames(stage: Stage, present: Schema): Promise<void> {
  const { schema } = stage;
  const types = [...present.types.keys()].filter((key) => typeFormerly(schema, key) !== undefined);
  const filters = [...present.fields.values()].flatMap((field): Filter[] => {
    const stored = { ...field, inverseOf: undefined };
    if (fieldFormerly(schema, field.key) !== undefined) return [holding(stored)];
    const now = schema.fields.get(field.key);
    const values = field.options?.filter((option) => now && optionFormerly(now, option) !== undefined) ?? [];
    return values.length === 0 ? [] : [{ op: 'in', field, values }];
  });
  if (types.length > 0) filters.push({ op: 'in', field: TYPE_FIELD, values: types });
  if (filters.length === 0) return;
  const found = await stage.reader.find({ filter: { op: 'or', of: filters } });
  stage.remember(found);
  stage.relyOnEverything();
  for (const stored of found) {
    const [entity, { type, fields }] = [stage.edit(stored.uid), withPresentNames(stored, schema)];
    entity.type = type;
    for (const key of Object.keys({ ...stored.fields, ...fields })) setField(entity, key, fields[key]);
  }
}
