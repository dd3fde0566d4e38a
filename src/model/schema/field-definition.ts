import { DATA_TYPES, DELETION_RULES, PERIOD_FORMATS, PLAINTEXT_FORMATS, RICHTEXT_FORMATS } from './built-in.ts';
import { type Entity, IDENTITY_FIELDS, isList, isMap, type Json, type JsonMap, refOf, valueOf } from '../entity.ts';
import { invalid, within } from '../failure.ts';
import { parseFilter } from '../filter/parse.ts';
import { nestedNamed, readsOthers, stampsNamed } from '../filter/filter.ts';
import type { DataType, Field, Schema } from './schema.ts';
import { fieldOf, typeOf } from './lookup.ts';
import { listed, quote } from '../wording.ts';

const ONLY_FOR: Readonly<Record<string, DataType>> = {
  options: 'option',
  range: 'relation',
  inverseOf: 'relation',
  attributes: 'relation',
  namedBy: 'relation',
  onDelete: 'relation',
  formerOptions: 'option',
};

/** Reads a Field config, by itself. What it says about other configs is left to `checkFieldLinks`. */
export function defineField(entity: Entity): Field {
  const key = refOf(entity);
  if (IDENTITY_FIELDS.has(key))
    throw invalid(`every entity has ${key}, which cannot be redefined`, 'Choose another key.');
  const dataType = choice(entity, 'dataType', DATA_TYPES);
  for (const [property, wanted] of Object.entries(ONLY_FOR)) {
    if (valueOf(entity, property) === undefined || dataType === wanted) continue;
    throw invalid(`only a field of dataType ${wanted} has ${property}`, `Remove ${property}.`, { field: property });
  }
  const { allowMultiple, unique, options, range, inverseOf, attributes, when, default: fallback } = entity.fields;
  const { namedBy, onDelete, formerly, formerOptions } = entity.fields;
  return {
    key,
    dataType,
    many: allowMultiple === true,
    ...formatOf(entity, dataType),
    ...(options !== undefined && { options: within({ field: 'options' }, () => optionKeys(options)) }),
    ...(range !== undefined && { range: namesIn(range) }),
    ...(inverseOf !== undefined && { inverseOf: String(inverseOf) }),
    ...(attributes !== undefined && { attributes: namesIn(attributes) }),
    ...(namedBy !== undefined && { namedBy: String(namedBy) }),
    ...(onDelete !== undefined && { onDelete: choice(entity, 'onDelete', DELETION_RULES) }),
    ...(formerly !== undefined && { formerly: namesIn(formerly) }),
    ...(formerOptions !== undefined && { formerOptions: formerOptionsIn(formerOptions) }),
    ...(fallback !== undefined && { default: fallback }),
    ...(unique === true && { unique }),
    ...(entity.fields.inferred === true && { inferred: true }),
    ...(when !== undefined && { when: conditionIn(when) }),
    time: entity.time,
  };
}

export function checkFieldLinks(field: Field, schema: Schema): void {
  within({ field: 'range' }, () => field.range?.forEach((type) => typeOf(schema, type)));
  within({ field: 'attributes' }, () => field.attributes?.forEach((key) => fieldOf(schema, key)));
  within({ field: 'namedBy' }, () => {
    const name = field.namedBy === undefined ? undefined : fieldOf(schema, field.namedBy);
    if (name === undefined || (!name.many && ['plaintext', 'integer', 'decimal'].includes(name.dataType))) return;
    throw invalid(`${name.key} cannot name a target`, 'Choose a field that holds one number, or one plain text.');
  });
  if (field.inverseOf !== undefined && (field.onDelete ?? 'clear') !== 'clear')
    throw invalid('an inverse relation takes no onDelete', 'Put it on a relation without inverseOf.', {
      field: 'onDelete',
    });
  within({ field: 'when' }, () => checkCondition(field.when, schema));
  within({ field: 'inverseOf' }, () => {
    if (field.inverseOf === undefined || fitsInverse(field, fieldOf(schema, field.inverseOf))) return;
    throw invalid(
      `${field.key} cannot be the inverse of ${field.inverseOf}`,
      'Name a relation, and put inverseOf on one side only: the list side, if there is one.',
    );
  });
}

/** Two single fields, or two lists, may each name the other. */
export function fitsInverse(field: Field, forward: Field): boolean {
  if (forward.dataType !== 'relation' || (forward.many && !field.many)) return false;
  return forward.inverseOf === undefined || (forward.inverseOf === field.key && forward.many === field.many);
}

export function checkCondition(when: JsonMap | undefined, schema: Schema): void {
  const [filter, remedy] = [parseFilter(when ?? null, schema), 'Test a field that the entity itself holds.'];
  if (readsOthers(filter))
    throw invalid('a condition cannot test an inverse relation, or the fields of targets', remedy);
  if (nestedNamed(filter).length > 0) throw invalid('a condition cannot test nested frontmatter', remedy);
  const [stamp] = stampsNamed(filter);
  if (stamp !== undefined) throw invalid(`a condition cannot test ${stamp.key}`, remedy);
}

export function conditionIn(written: Json): JsonMap {
  if (isMap(written)) return written;
  throw invalid(`${quote(written)} is not a filter`, 'Write a map, such as {status: active}.', { field: 'when' });
}

/** One name, or a list of them. */
export function namesIn(written: Json): string[] {
  return (isList(written) ? written : [written]).map((name) => {
    if (name === null || typeof name === 'object')
      throw invalid(`${quote(name)} is not a name`, 'Write a list of names.');
    return String(name);
  });
}

function formatOf(entity: Entity, dataType: DataType): Partial<Field> {
  if (dataType === 'period') return { periodFormat: choice(entity, 'periodFormat', PERIOD_FORMATS, 'day') };
  if (dataType === 'plaintext') return { format: choice(entity, 'plaintextFormat', PLAINTEXT_FORMATS, 'line') };
  if (dataType !== 'richtext') return {};
  const format = choice(entity, 'richtextFormat', RICHTEXT_FORMATS, 'block');
  if (format !== 'section') return { format };
  const { sectionDepth } = entity.fields;
  if (typeof sectionDepth === 'number' && sectionDepth >= 1 && sectionDepth <= 6) return { format, sectionDepth };
  throw invalid('a section needs a sectionDepth from 1 to 6', 'Give the level of the heading that it stands under.', {
    field: 'sectionDepth',
  });
}

function choice<T extends string>(entity: Entity, property: string, choices: readonly T[], fallback?: T): T {
  const written = valueOf(entity, property) ?? fallback;
  const chosen = choices.find((one) => one === written);
  if (chosen !== undefined) return chosen;
  throw invalid(`${quote(written)} is not a ${property}`, `Use one of: ${choices.join(', ')}.`, { field: property });
}

function formerOptionsIn(written: Json): Record<string, string> {
  if (isMap(written)) return Object.fromEntries(Object.entries(written).map(([old, now]) => [old, String(now)]));
  throw invalid(`${quote(written)} is not a map`, 'Write OLD: NEW for each option.', { field: 'formerOptions' });
}

function optionKeys(written: Json): string[] {
  const keys = namesIn((isList(written) ? written : [written]).map((one) => (isMap(one) ? (one.key ?? one) : one)));
  const seen = new Set<string>();
  for (const key of keys) {
    if (key.trim() === '') throw invalid('an option is empty', 'Remove it, or give it a key.');
    if (seen.has(key))
      throw invalid(`${quote(key)} is listed twice`, `List each option once: ${listed(new Set(keys))}.`);
    seen.add(key);
  }
  return keys;
}
