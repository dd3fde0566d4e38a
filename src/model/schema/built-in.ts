import type { Constraints, DataType, EntityType, Field, Schema, TextFormat } from './schema.ts';
import type { PeriodFormat } from '../values/dates.ts';

export const DATA_TYPES: readonly DataType[] = [
  'plaintext',
  'richtext',
  'boolean',
  'integer',
  'decimal',
  'date',
  'datetime',
  'period',
  'option',
  'relation',
  'uri',
  'image',
  'fileHash',
  'duration',
  'interval',
  'uid',
  'seqId',
  'query',
];
export const PLAINTEXT_FORMATS: readonly TextFormat[] = [
  'identifier',
  'semver',
  'word',
  'phrase',
  'line',
  'filepath',
  'filename',
  'uri',
  'paragraph',
];
export const RICHTEXT_FORMATS: readonly TextFormat[] = ['word', 'phrase', 'line', 'block', 'section', 'document'];
export const PERIOD_FORMATS: readonly PeriodFormat[] = ['day', 'week', 'month', 'quarter', 'year'];

export const DELETION_RULES = ['clear', 'restrict', 'cascade'] as const;

const MANY = { many: true };

function field(key: string, dataType: DataType, rest: Partial<Field> = {}): Field {
  return { key, dataType, many: false, time: 0, ...rest };
}

function plain(key: string, format: TextFormat = 'line', rest: Partial<Field> = {}): Field {
  return field(key, 'plaintext', { format, ...rest });
}

function rich(key: string, format: TextFormat, rest: Partial<Field> = {}): Field {
  return field(key, 'richtext', { format, ...rest });
}

function option(key: string, options: readonly string[]): Field {
  return field(key, 'option', { options });
}

/** A `!` after a field's key makes it required. */
function type(key: string, fields: string): EntityType {
  const entries = fields
    .split(' ')
    .map((name): [string, Constraints] => (name.endsWith('!') ? [name.slice(0, -1), { required: true }] : [name, {}]));
  return { key, fields: new Map(entries), frontmatter: 'strict', time: 0 };
}

function byKey<T extends { readonly key: string }>(all: readonly T[]): ReadonlyMap<string, T> {
  return new Map(all.map((one) => [one.key, one]));
}

export const ID_FIELD = field('id', 'seqId');
export const UID_FIELD = field('uid', 'uid');
export const KEY_FIELD = plain('key', 'identifier');
export const TYPE_FIELD = plain('type', 'identifier');
const IDENTITY = [ID_FIELD, UID_FIELD, KEY_FIELD, TYPE_FIELD];

/** What records can hold before any config is written. */
export const BUILT_IN_RECORDS: Schema = {
  space: 'record',
  derived: new WeakMap(),
  fields: byKey([
    ...IDENTITY,
    plain('tags', 'identifier', MANY),
    plain('name'),
    rich('description', 'block'),
    plain('title'),
    rich('summary', 'block', MANY),
    rich('details', 'section', { sectionDepth: 2 }),
    rich('content', 'document'),
    plain('sourceFiles', 'filepath', MANY),
    option('status', ['draft', 'pending', 'active', 'paused', 'complete', 'cancelled']),
    option('priority', ['p0', 'p1', 'p2', 'p3', 'p4']),
    field('url', 'uri'),
    plain('source'),
    field('dueDate', 'date'),
    field('startDate', 'date'),
    field('completedAt', 'datetime'),
    field('parent', 'relation'),
    field('children', 'relation', { many: true, inverseOf: 'parent' }),
    field('next', 'relation'),
    field('previous', 'relation', { inverseOf: 'next' }),
    field('partOf', 'relation'),
    field('contains', 'relation', { many: true, inverseOf: 'partOf' }),
    field('requires', 'relation', MANY),
    field('requiredBy', 'relation', { many: true, inverseOf: 'requires' }),
    field('relatesTo', 'relation', { many: true, inverseOf: 'relatesTo' }),
    field('references', 'uri', MANY),
    field('createdAt', 'datetime'),
    field('updatedAt', 'datetime'),
    plain('createdBy'),
    plain('updatedBy'),
    field('blockContent', 'relation', MANY),
    rich('textContent', 'block'),
    field('headingLevel', 'integer'),
    field('query', 'query'),
    plain('citationSource'),
    plain('codeLanguage'),
    plain('view'),
    plain('path'),
  ]),
  types: byKey([
    type('Document', 'path blockContent'),
    type('DocumentBlock', 'blockContent'),
    type('Section', 'title headingLevel blockContent'),
    type('Paragraph', 'textContent'),
    type('Quote', 'textContent citationSource'),
    type('Code', 'textContent codeLanguage'),
    type('Dataview', 'query view'),
    type('List', 'blockContent'),
    type('ListItem', 'textContent'),
  ]),
};

/** The schema of configs never changes. Unlike a record, a config holds only the fields that its type lists. */
export const CONFIG_SCHEMA: Schema = {
  space: 'config',
  derived: new WeakMap(),
  fields: byKey([
    ...IDENTITY,
    plain('name'),
    rich('description', 'block'),
    option('dataType', DATA_TYPES),
    option('plaintextFormat', PLAINTEXT_FORMATS),
    option('richtextFormat', RICHTEXT_FORMATS),
    field('sectionDepth', 'integer'),
    option('periodFormat', PERIOD_FORMATS),
    field('allowMultiple', 'boolean'),
    field('unique', 'boolean'),
    field('inferred', 'boolean'),
    field('options', 'json'),
    plain('range', 'identifier', MANY),
    plain('inverseOf', 'identifier'),
    plain('attributes', 'identifier', MANY),
    field('default', 'json'),
    field('when', 'json'),
    plain('namedBy', 'identifier'),
    option('onDelete', DELETION_RULES),
    plain('formerly', 'identifier', MANY),
    field('formerOptions', 'json'),
    option('frontmatter', ['strict', 'open']),
    plain('keyPattern'),
    option('links', ['stay', 'follow']),
    field('fields', 'json'),
    option('viewFormat', ['phrase', 'line', 'block', 'section', 'document']),
    plain('preamble', 'identifier', MANY),
    rich('viewContent', 'document'),
    plain('parent', 'identifier'),
    plain('path'),
    field('where', 'json'),
    plain('view', 'identifier'),
    field('includes', 'json'),
    field('query', 'json'),
    field('limit', 'integer'),
    field('repeat', 'boolean'),
    field('link', 'boolean'),
    field('children', 'json'),
    field('value', 'json'),
    plain('local', 'line', MANY),
  ]),
  types: byKey([
    type(
      'Field',
      'name description dataType! plaintextFormat richtextFormat sectionDepth periodFormat allowMultiple unique ' +
        'options range inverseOf attributes namedBy onDelete default when inferred formerly formerOptions',
    ),
    type('Type', 'name description frontmatter keyPattern links fields formerly'),
    type('View', 'name description viewFormat preamble viewContent'),
    type('Navigation', 'name description parent path! where view includes query limit repeat link children'),
    type('Setting', 'name description value'),
    type('Sharing', 'description local'),
  ]),
};
