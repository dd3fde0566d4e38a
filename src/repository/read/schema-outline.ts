/** The schema as lines for a person or an agent: shorter than its JSON, and with all that a write must know. */
import { IDENTITY_FIELDS, type Json } from '../../model/entity.ts';
import type { FieldJson, FieldOfType, SchemaJson, TypeJson } from './schema-json.ts';

const LIMITS = ['default', 'value', 'min', 'max', 'when', 'as'] as const;

/** What the repository has defined comes before what is built in. */
export function schemaOutline({ types, fields, navigation }: SchemaJson): string[] {
  const byKey = new Map(fields.map((field) => [`${field.space} ${field.key}`, field]));
  const typeLines = (type: TypeJson): string[] => [
    joined([type.key, type.frontmatter === 'open' && '(its files take any frontmatter)', note(type.description)]),
    ...type.fields.map((listed) => `  ${fieldLine(byKey.get(`${type.space} ${listed.key}`)!, listed)}`),
  ];
  const ofRecords = types.filter(({ space }) => space === 'record');
  const listed = new Set(ofRecords.flatMap((type) => type.fields.map(({ key }) => key)));
  const others = fields.filter(({ space, key }) => space === 'record' && !listed.has(key) && !IDENTITY_FIELDS.has(key));
  const sections: Record<string, string[]> = {
    Types: ofRecords.filter(({ builtIn }) => !builtIn).flatMap(typeLines),
    Folders: navigation.map(({ path, where }) => joined([path, where !== null && inline(where)])),
    'Other fields, which any record may have': others.map((field) => fieldLine(field)),
    'Built-in types': ofRecords.filter(({ builtIn }) => builtIn).flatMap(typeLines),
    'Types of configs': types.filter(({ space }) => space === 'config').flatMap(typeLines),
  };
  return Object.entries(sections)
    .flatMap(([title, lines]) => (lines.length === 0 ? [] : ['', `${title}:`, ...lines.map((line) => `  ${line}`)]))
    .slice(1);
}

function fieldLine(field: FieldJson, listed?: FieldOfType): string {
  const choices = field.dataType === 'relation' ? (listed?.only ?? field.range) : (listed?.options ?? field.options);
  const kind = joined([
    field.many && 'list of',
    field.dataType,
    choices?.length ? `(${choices.join(' | ')})` : field.format && `(${field.format})`,
  ]);
  const stated: Readonly<Record<string, Json | undefined>> = { default: field.default, when: field.when, ...listed };
  const facts = [
    kind,
    listed?.required && 'required',
    field.unique && 'unique',
    field.inverseOf && `inverse of ${field.inverseOf}`,
    field.attributes && `attributes ${field.attributes.join(' ')}`,
    ...LIMITS.map((name) => stated[name] !== undefined && stated[name] !== '' && `${name} ${inline(stated[name])}`),
  ];
  return joined([`${field.key}:`, joined(facts, ', '), note(field.description)]);
}

function note(description: string | null): string | null {
  return description && `# ${description.replace(/\s+/g, ' ')}`;
}

function inline(value: Json): string {
  return typeof value === 'string' && /^[\w-]+$/.test(value) ? value : JSON.stringify(value);
}

function joined(parts: readonly (string | false | null | undefined)[], between = ' '): string {
  return parts.filter(Boolean).join(between);
}
