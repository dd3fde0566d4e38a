/** The types of records as TypeScript, in the shape that `get --json`, `query --json` and the library give. */
import { IDENTITY_FIELDS } from '../../../model/entity.ts';
import type { FieldJson, FieldOfType, SchemaJson, TypeJson } from '../../../repository/read/schema-json.ts';
import { jsonOf } from '../terminal.ts';

const SCALARS: Partial<Record<FieldJson['dataType'], string>> = {
  boolean: 'boolean',
  integer: 'number',
  decimal: 'number',
  seqId: 'number',
  query: 'object',
};

export function typescriptLines(schema: SchemaJson): string[] {
  const fields = new Map(schema.fields.filter(({ space }) => space === 'record').map((field) => [field.key, field]));
  const types = schema.types.filter(({ space }) => space === 'record');
  const taken = new Set<string>();
  const names = types.map(({ key }) => freeName(key, taken));
  return [
    '// Written by `entityfs schema --typescript`. A relation is the key of its target, or its uid where it has none.',
    ...types.flatMap((type, at) => ['', ...interfaceOf(type, names[at]!, fields)]),
    '',
    `export type ${freeName('AnyRecord', taken)} = ${names.join(' | ') || 'never'};`,
  ];
}

/** With a capital first, it is no reserved word. */
function freeName(key: string, taken: Set<string>): string {
  let name = key
    .replace(/(?:^|[^A-Za-z\d]+)(\w?)/g, (_, first: string) => first.toUpperCase())
    .replace(/^(?![A-Z])/, '_');
  while (taken.has(name)) name += '_';
  taken.add(name);
  return name;
}

function interfaceOf(type: TypeJson, name: string, fields: ReadonlyMap<string, FieldJson>): string[] {
  const members = type.fields
    .filter(({ key }) => !IDENTITY_FIELDS.has(key))
    .flatMap((listed) => {
      const field = fields.get(listed.key)!;
      const isSure = listed.required && (listed['when'] ?? field.when) === undefined;
      const key = /^[A-Za-z_]\w*$/.test(field.key) ? field.key : jsonOf(field.key);
      return [...comment(field.description), `${key}${isSure ? '' : '?'}: ${valueType(field, listed)};`];
    });
  const identity = ['id: number;', 'uid: string;', 'key?: string;', `type: ${jsonOf(type.key)};`];
  const body = [...identity, ...members].map((line) => `  ${line}`);
  return [...comment(type.description), `export interface ${name} {`, ...body, '}'];
}

function valueType(field: FieldJson, { options = [] }: FieldOfType): string {
  const choices = field.attributes?.length
    ? ['string', '{ [target: string]: { [attribute: string]: unknown } }']
    : options.map((option) => jsonOf(option));
  const one = choices.join(' | ') || (SCALARS[field.dataType] ?? 'string');
  return !field.many ? one : choices.length > 1 ? `(${one})[]` : `${one}[]`;
}

function comment(text: string | null): string[] {
  return text ? [`/** ${text.replace(/\s+/g, ' ').replaceAll('*/', '*\\/')} */`] : [];
}
