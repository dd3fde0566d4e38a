/** The filters that a change depends on. */
import { type Entity, isList, isMap, type Json, refOf, valueOf } from '../../model/entity.ts';
import { Failure, UnmetCondition } from '../../model/failure.ts';
import { allOf, fieldsRead } from '../../model/filter/filter.ts';
import { resolveTypedFilter } from '../../model/filter/typed-targets.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import type { Filter } from '../../model/filter/query.ts';
import { groupBy } from '../../model/group-by.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import type { Tree } from '../../navigation/tree.ts';

/** An empty list filters nothing, and every text contains an empty one. So one that came out empty would allow every write. */
export function refuseEmptyTests(written: Json, name: string): void {
  for (const [field, test] of isMap(written) ? Object.entries(written) : []) {
    const allowed = isMap(test) && ['in', 'eq'].includes(String(test['op'] ?? 'eq')) ? (test['value'] ?? test) : test;
    if (isList(allowed) && allowed.length === 0)
      throw new Failure('usage', `${name} has an empty list`, 'List a value, or leave the field out.', { field });
    if (isMap(test) && test['op'] === 'contains' && test['value'] === '')
      throw new Failure('usage', `${name} looks for an empty text`, 'Give the text, or leave the field out.', {
        field,
      });
    if (['$and', '$or', '$not'].includes(field)) for (const part of [test].flat()) refuseEmptyTests(part, name);
  }
}

/** Refuses unless each entity matches. Gives the filter, so that the caller can see what it relies on. */
export async function checkCondition(tree: Tree, entities: readonly Entity[], written: Json): Promise<Filter> {
  const filters: Filter[] = [];
  for (const alike of groupBy(entities, ({ space, type }) => `${space} ${type}`).values()) {
    const { space, type } = alike[0]!;
    const [schema, reader] = [tree.config.schemas[space], tree.readers[space]];
    const filter = await resolveTypedFilter(
      parseFilter(written, schema, { now: () => tree.now }, [type]),
      schema,
      reader,
    );
    const these = { op: 'in', field: fieldOf(schema, 'uid'), values: alike.map(({ uid }) => uid) } as const;
    const matching = new Set((await reader.find({ filter: allOf(these, filter), fields: [] })).map(({ uid }) => uid));
    const other = alike.find(({ uid }) => !matching.has(uid));
    if (other !== undefined) throw unmet(other, filter, schema);
    filters.push(filter);
  }
  return allOf(...filters);
}

function unmet(entity: Entity, filter: Filter, schema: Schema): UnmetCondition {
  const held = [...fieldsRead(filter)]
    .filter((key) => (schema.fields.get(key)?.dataType ?? 'relation') !== 'relation')
    .slice(0, 3)
    .map((key) => `${key} is ${valueOf(entity, key) === undefined ? 'empty' : quote(valueOf(entity, key))}`);
  const cause = `it does not match the condition${held.length > 0 ? ` (${held.join(', ')})` : ''}`;
  const remedy = 'Read it again, and decide from what it holds now.';
  return new UnmetCondition('conflict', cause, remedy, { entity: refOf(entity) });
}
