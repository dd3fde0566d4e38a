/** What a newcomer to a drive, or an agent, must know of it. It names no record, so no search for one finds it. */
import { IDENTITY_FIELDS, isMap, type JsonMap } from '../../model/entity.ts';
import { typesNamedIn } from '../../model/filter/names.ts';
import { optionsFor } from '../../model/schema/lookup.ts';
import type { EntityType, Schema } from '../../model/schema/schema.ts';
import type { Item } from './item.ts';
import { pathTextOf } from './path-text.ts';

const OPENING = `# This drive

Its files are rendered from entities in a database, and each save is read back into them at once. Use any tool. One
entity may show at several paths, and is the same at each. This page follows the config, and cannot be edited.`;

const RULES = `## Changing things

- Save a file to change its entity. Make one that fits a path above to create an entity, move it to change the fields in
  its path, and remove it to delete the entity. Any other file is no entity.
- A save that is refused fails, but many tools do not say so. Its text is then kept as \`NAME.rejected\`, with the cause in
  \`NAME.error\` beside it. \`entityfs status\` lists all refusals, and \`entityfs lint PATH\` tells beforehand.
- Edits by several writers are merged. To change a field only while a condition holds, use \`entityfs set REF FIELD=VALUE --if FILTER\`.
- Totals in a file cannot be edited. For others, use \`entityfs query --where FILTER --group-by FIELD --sum FIELD\`.
- \`entityfs merge FROM INTO\` makes one entity of two.
- \`entityfs log\` shows what was changed, and \`entityfs undo\` takes your last change back.

## In .binder

The last four list as empty, and answer when they are asked for a name.

- \`fields/\`, \`types/\`, \`views/\`, \`navigation/\`: the config, as files that can be edited.
- \`entity/KEY\`: a link to that entity's file.
- \`search/WORDS/\`: links to the best matches.
- \`query/FIELD=VALUE/FIELD<VALUE/\`: links to all matches, and \`all.csv\` and \`all.json\`. FIELD may be \`RELATION.FIELD\`.
  \`entityfs ls\` says why one is refused.
- \`history/VERSION/\`, \`history/DATE/\`: the whole drive as it was.`;

const ON_DELETE = {
  clear: undefined,
  restrict: 'keeps its target from being deleted',
  cascade: 'deleting its last target deletes this entity too',
};

export function readmeText(schema: Schema, items: readonly Item[]): string {
  const own = items.filter(({ space }) => space === 'record');
  const shown = new Set(own.flatMap((item) => typesNamedIn(filtersOf(item))));
  const types = [...schema.types.values()].filter(({ key, time }) => time > 0 || shown.has(key));
  const folders = own.map((item) => itemLine(item, schema)).join('\n') || 'There are none yet.';
  const sections = [OPENING, `## Paths\n\n${folders}`, ...types.map((type) => typeSection(type, schema)), RULES];
  return `${sections.join('\n\n')}\n`;
}

function filtersOf({ where, query }: Item): JsonMap {
  const listed = query?.['filters'] ?? null;
  return isMap(listed) ? listed : (where ?? {});
}

function itemLine(item: Item, schema: Schema): string {
  const [filters, { form, query, where }] = [filtersOf(item), item];
  const types = typesNamedIn(filters).join(' or ') || 'entity';
  const what =
    query !== undefined
      ? listText(item, types)
      : where !== undefined
        ? `${item.isLink ? 'a link' : form === null ? 'a folder' : 'a file'} for each ${types}`
        : form === null
          ? 'a folder'
          : item.scope === null
            ? 'a page'
            : 'the page of its folder';
  const conditions = Object.entries(filters).flatMap(([key, value]) => {
    const mayNameRecord =
      key.startsWith('$') ||
      IDENTITY_FIELDS.has(key) ||
      [undefined, 'relation', 'uid'].includes(schema.fields.get(key)?.dataType);
    const isBound = JSON.stringify(value).includes('{parent');
    return key === 'type'
      ? []
      : mayNameRecord && !isBound
        ? `a condition on ${key}`
        : `${key}: ${JSON.stringify(value)}`;
  });
  const notes = [
    conditions.length > 0 ? ` with ${conditions.join(' and ')}` : '',
    item.repeats ? ', at any depth' : '',
  ];
  return `- \`${pathTextOf(item)}\`: ${what}${notes.join('')}`;
}

function listText({ report }: Item, types: string): string {
  if (report === undefined) return `a list with an entry for each ${types}`;
  return `a report${report.groupBy ? ` by ${report.groupBy.name}` : ''}, which cannot be edited, of every ${types}`;
}

function typeSection(type: EntityType, schema: Schema): string {
  const lines = [...type.fields].flatMap(([key, rules]) => {
    const field = schema.fields.get(key);
    if (field === undefined) return [];
    const isRelation = field.dataType === 'relation';
    const choices = isRelation
      ? (rules.only ?? field.range ?? [])
      : field.dataType === 'option'
        ? optionsFor(field, type)
        : [];
    const given = isRelation ? undefined : (rules.default ?? field.default);
    const facts = [
      `${field.many ? 'a list of ' : ''}${field.format ?? field.dataType}${choices.length > 0 ? ` (${choices.join(', ')})` : ''}`,
      rules.required && (rules.when ? 'sometimes required' : 'required'),
      field.unique && 'unique',
      field.onDelete && ON_DELETE[field.onDelete],
      given !== undefined && `by default ${JSON.stringify(given)}`,
      rules.as && `written \`${rules.as}\` in files`,
    ];
    return `- \`${key}\`: ${facts.filter(Boolean).join(', ')}`;
  });
  const open = type.frontmatter === 'open' ? ['Its files take any other frontmatter too.'] : [];
  return [`## The fields of a ${type.key}`, lines.join('\n'), ...open].filter(Boolean).join('\n\n');
}
