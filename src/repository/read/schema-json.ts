/** The types, fields and navigation of a tree as plain data, the built-in ones too. */
import { type Json, type JsonMap, type Space, valueOf } from '../../model/entity.ts';
import { optionsFor } from '../../model/schema/lookup.ts';
import type { EntityType, Field, Schema } from '../../model/schema/schema.ts';
import type { Item } from '../../navigation/items/item.ts';
import { nameOfField } from '../../navigation/items/reach.ts';
import type { Tree } from '../../navigation/tree.ts';

interface Described {
  readonly key: string;
  readonly space: Space;
  readonly description: string | null;
}

type FieldJson = Described & Omit<Field, 'time'> & { readonly builtIn: boolean };
type FieldOfType = { readonly key: string; readonly required: boolean } & JsonMap;
type TypeJson = Described & Pick<EntityType, 'frontmatter'> & { readonly fields: readonly FieldOfType[] };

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
  const path = patternOf(item) + (form === null ? '/' : isVerbatim(item) ? '' : item.extension);
  return { key: id, path, kind, view, where: where ?? (query?.['filters'] as JsonMap | undefined) ?? null };
}

function patternOf({ parent, segments }: Item): string {
  const scope = (up: number): string => (up === 0 ? '' : up === 1 ? 'parent.' : `parent${up}.`);
  const own = segments.map((parts) =>
    parts.map((part) => (typeof part === 'string' ? part : `{${scope(part.up)}${nameOfField(part.field)}}`)).join(''),
  );
  return [...(parent === null ? [] : [patternOf(parent)]), ...own].join('/');
}

/** A field in the format `filename` holds the extension too. */
function isVerbatim({ segments }: Item): boolean {
  const [only, other] = segments.at(-1) ?? [];
  return other === undefined && typeof only === 'object' && only.field.format === 'filename';
}
