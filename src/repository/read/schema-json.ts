/** The types, fields and navigation of a tree as plain data, the built-in ones too. */
import { type Json, type JsonMap, type Space, valueOf } from '../../model/entity.ts';
import { typesNamedIn } from '../../model/filter/names.ts';
import { typeMeant } from '../../model/plan/identities.ts';
import { optionsFor, typeOf } from '../../model/schema/lookup.ts';
import type { EntityType, Field, Schema } from '../../model/schema/schema.ts';
import type { Item } from '../../navigation/items/item.ts';
import { pathTextOf } from '../../navigation/items/path-text.ts';
import type { Tree } from '../../navigation/tree.ts';

interface Described {
  readonly key: string;
  readonly space: Space;
  readonly description: string | null;
}

export type FieldJson = Described & Omit<Field, 'time'> & { readonly builtIn: boolean };
export type FieldOfType = {
  readonly key: string;
  readonly required: boolean;
  readonly options?: readonly string[];
  readonly only?: readonly string[];
} & JsonMap;
export type TypeJson = Described &
  Pick<EntityType, 'frontmatter'> & { readonly builtIn: boolean; readonly fields: readonly FieldOfType[] };

interface ItemJson {
  readonly key: string;
  readonly path: string;
  readonly kind: 'file' | 'list' | 'folder';
  readonly view: string | null;
  readonly where: JsonMap | null;
}

export interface SchemaJson {
  readonly types: readonly TypeJson[];
  readonly fields: readonly FieldJson[];
  readonly navigation: readonly ItemJson[];
}

export function schemaJson({ config, catalog }: Tree): SchemaJson {
  function described({ space }: Schema, key: string): Described {
    const entity = space === 'record' ? config.byKey.get(key) : undefined;
    const description = entity && valueOf(entity, 'description');
    return { key, space, description: typeof description === 'string' ? description : null };
  }
  const schemas = [config.schemas.record, config.schemas.config];
  const types = schemas.flatMap((schema) =>
    [...schema.types.values()].map((type) => ({
      ...described(schema, type.key),
      builtIn: type.time === 0,
      frontmatter: type.frontmatter,
      fields: fieldsOf(type, schema),
    })),
  );
  const fields = schemas.flatMap((schema) =>
    [...schema.fields.values()].map(({ time, ...field }) => ({
      ...described(schema, field.key),
      builtIn: time === 0,
      ...field,
    })),
  );
  // A copy, without the undefined parts: the config is shared by all who read this version.
  return JSON.parse(
    JSON.stringify({ types, fields, navigation: [...catalog.items.values()].map(itemJson) }),
  ) as SchemaJson;
}

/** One type, the fields that it lists, and the items that name it. */
export function schemaOfType(tree: Tree, typed: string): SchemaJson {
  const { record, config } = tree.config.schemas;
  const schema = !record.types.has(typeMeant(typed, record)) && config.types.has(typed) ? config : record;
  const type = typeOf(schema, typeMeant(typed, schema));
  const { types, fields, navigation } = schemaJson(tree);
  return {
    types: types.filter(({ space, key }) => space === schema.space && key === type.key),
    fields: fields.filter(({ space, key }) => space === schema.space && type.fields.has(key)),
    navigation: navigation.filter(({ where }) => typesNamedIn(where).includes(type.key)),
  };
}

function fieldsOf(type: EntityType, schema: Schema): Record<string, Json | undefined>[] {
  return [...type.fields].map(([key, constraints]) => {
    const field = schema.fields.get(key);
    const options = field?.dataType === 'option' ? optionsFor(field, type) : undefined;
    return { key, ...constraints, required: constraints.required ?? false, options };
  });
}

function itemJson(item: Item): ItemJson {
  const { id, form, query, where } = item;
  const view = form !== null && 'view' in form.spec ? (form.spec.view ?? null) : null;
  const kind = form === null ? 'folder' : query === undefined ? 'file' : 'list';
  const path = pathTextOf(item);
  return { key: id, path, kind, view, where: where ?? (query?.['filters'] as JsonMap | undefined) ?? null };
}
