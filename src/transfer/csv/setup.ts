import { camelCase, firstOf, isFreeKey, lowerFirst } from '../../document/open/keys.ts';
import type { Operation } from '../../model/change.ts';
import { IDENTITY_FIELDS, type Json, type JsonMap } from '../../model/entity.ts';
import type { Config } from '../../model/schema/schema.ts';
import { catalogOf } from '../../navigation/items/catalog.ts';
import { checkTypeKey } from '../type-key.ts';
import type { Column } from './columns.ts';

const LONGEST_NAME = 100;

/** The type's key as the repository has it, or as a new one will. */
export function typeMeant(written: string, config: Config): string {
  const { types } = config.schemas.record;
  const known = types.has(written)
    ? written
    : [...types.keys()].find((key) => key.toLowerCase() === written.toLowerCase());
  if (known !== undefined) return known;
  checkTypeKey(written, config);
  return written;
}

function create(type: string, values: JsonMap): Operation {
  return { kind: 'create', space: 'config', type, values: new Map(Object.entries(values)) };
}

/** Defines the new fields, and makes a type list all its columns. */
export function schemaOperations(type: string, columns: readonly Column[], config: Config): Operation[] {
  const definitions = columns
    .filter(({ isNew }) => isNew)
    .map(({ name, field: { key, dataType, many, format } }) =>
      create('Field', {
        key,
        ...(name !== key && { name }),
        dataType,
        ...(many && { allowMultiple: true }),
        ...(format === 'document' && { richtextFormat: format }),
      }),
    );
  const listed = config.schemas.record.types.get(type)?.fields;
  const names = namesInFiles(type, columns, config);
  const entries = columns
    .map(({ field }) => field.key)
    .filter((key) => !IDENTITY_FIELDS.has(key) && !listed?.has(key))
    .map((key): Json => (names.has(key) ? { [key]: { as: names.get(key)! } } : key));
  if (!config.byKey.has(type))
    return [...definitions, create('Type', { key: type, fields: [...(listed?.keys() ?? []), ...entries] })];
  const values = new Map([['fields', entries.map((entry) => ['insert', entry])]]);
  return entries.length === 0 ? definitions : [...definitions, { kind: 'update', space: 'config', ref: type, values }];
}

/** What files call the new fields whose keys do not say what their columns did: `Срок`, and `status` for `bookStatus`. */
function namesInFiles(type: string, columns: readonly Column[], config: Config): Map<string, string> {
  const listed = [...(config.schemas.record.types.get(type)?.fields ?? [])].map(([key, { as = key }]) => as);
  const taken = new Set(
    [...IDENTITY_FIELDS, ...listed, ...columns.map(({ field }) => field.key)].map((name) => name.toLowerCase()),
  );
  const names = new Map<string, string>();
  for (const { name, field, isNew } of columns) {
    const spelled = [...name.replace(/[{}]/g, '')].slice(0, LONGEST_NAME).join('').trim();
    const own = /^[ -~]*$/.test(name) ? camelCase(name) || spelled : spelled;
    if (!isNew || own === '' || /^Column \d+$/.test(name) || taken.has(own.toLowerCase())) continue;
    taken.add(own.toLowerCase());
    names.set(field.key, own);
  }
  return names;
}

/** The paths of the navigation items that select the type. */
export function pathsShowing(type: string, config: Config): string[] {
  const selects = (filter: unknown): boolean => [(filter as JsonMap | undefined)?.type].flat().includes(type);
  return [...catalogOf(config).items.values()]
    .filter(({ where, query }) => selects(where) || selects(query?.filters))
    .map(({ id }) => String(config.byKey.get(id)?.fields.path ?? id));
}

/** A folder of the drive that no item fills yet. */
export function freeFolder(wish: string, config: Config): string {
  const paths = config.entities.flatMap(({ type, fields }) => (type === 'Navigation' ? String(fields.path) : []));
  return firstOf([wish], (folder) => !paths.some((path) => path.startsWith(`${folder}/`)));
}

/** The key that an import prefers for the item that shows its rows. */
export function filesKey(type: string): string {
  return `${lowerFirst(type)}-files`;
}

/** A record without the value that files are named after has no such path, and needs an item of its own. */
export function untitledOperation(
  type: string,
  into: string,
  field: string,
  isFree: (key: string) => boolean,
): Operation {
  const key = firstOf([`${lowerFirst(type)}-untitled`], isFree);
  return create('Navigation', {
    key,
    path: `${into}/Untitled {id}`,
    where: { type, [field]: { op: 'empty', value: true } },
  });
}

/** A file for each row: Markdown named after a column, or else YAML named by id. */
export function driveOperations(
  type: string,
  into: string,
  columns: readonly Column[],
  naming: Column | undefined,
  config: Config,
): { path: string; operations: Operation[] } {
  const fields = columns.map(({ field }) => field);
  const isFree = (key: string): boolean =>
    isFreeKey(key, config) && key !== type && fields.every((field) => field.key !== key);
  const stem = lowerFirst(type);
  const item = (path: string, rest: JsonMap): Operation =>
    create('Navigation', { key: firstOf([filesKey(type)], isFree), path, where: { type }, ...rest });

  const title = naming?.field;
  if (title === undefined) return { path: `${into}/{id}.yaml`, operations: [item(`${into}/{id}`, {})] };

  const prose = fields.filter(
    ({ dataType, format }) => dataType === 'richtext' && ['block', 'section'].includes(format!),
  );
  const view = firstOf([`${stem}-row`], isFree);
  const names = namesInFiles(type, columns, config);
  const sections = prose.map(({ key }) =>
    prose.length === 1 ? `{${key}}` : `## ${names.get(key) ?? key}\n\n{${key}}`,
  );
  const definition = create('View', {
    key: view,
    preamble: fields.filter((field) => field !== title && !prose.includes(field)).map(({ key }) => key),
    viewContent: [`# {${title.key}}`, ...sections].join('\n\n'),
  });
  const path = `${into}/{${title.key}}`;
  const untitled = untitledOperation(type, into, title.key, isFree);
  return { path: `${path}.md`, operations: [definition, item(path, { view }), ...(naming?.isFull ? [] : [untitled])] };
}
