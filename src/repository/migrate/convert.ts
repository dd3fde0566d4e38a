/** Gives a field another data type. All values are read first, and one that cannot be converted stops it. */
import { type Cell, valueFrom } from '../../document/sheet.ts';
import { type Fields, membersOf, type Scalar, type Value } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { pagesOf } from '../../model/pages.ts';
import { holding } from '../../model/plan/inferred.ts';
import { setField } from '../../model/plan/stage.ts';
import { pagesFound } from '../../model/reader.ts';
import { readMember } from '../../model/rules/field-input.ts';
import { Candidates, findCandidates, TITLE_FIELDS } from '../../model/rules/targets.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { DataType, Field } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { folded } from '../../model/values/unicode.ts';
import { didYouMean, quote } from '../../model/wording.ts';
import type { Tree } from '../../navigation/tree.ts';
import { changeRules, fieldConfig, fieldMeant } from './definitions.ts';
import { attributesIn, carriersOf, orCarrying, withAttributes, withEachValue, withValue } from './held-values.ts';
import { AS_IT_IS, type Conversion, type Recipe } from './migration.ts';
import { type Holder, needing, refuseObstacles, repeatsAmong } from './unconvertible.ts';

const DATA_TYPES = 'option date datetime integer decimal boolean uri relation plaintext richtext'.split(' ');
const TARGETS = [...DATA_TYPES, 'number', 'text', 'many'];
const PAGE = 1000;
const MOST_OPTIONS = 1000;

export async function convertField(tree: Tree, conversion: Conversion): Promise<Recipe> {
  const { config } = tree;
  const was = fieldMeant(conversion.field, config.schemas.record, (field) => isChangedBy(field, conversion));
  if (conversion.to === 'many' && !isText(was)) return asList(tree, was);
  checkConversion(was, conversion);

  const reading = readingOf(was, conversion);
  const { textsIn, meant } = reading;
  const carriers = carriersOf(was, config.schemas.record);
  const { owners, linkers, emptied, hasSeveral } = await surveyValues(tree, was, carriers, reading);
  const many = hasSeveral || was.many || conversion.many === true || conversion.to === 'many';
  // An attribute names its target as text.
  const holders = conversion.to === 'relation' || linkers.size === 0 ? owners : new Map([...linkers, ...owners]);
  const kept = [...holders.keys()].flatMap((text) => meant(text) ?? []);
  const now = definitionOf(tree, was, conversion, many, kept);
  const read =
    now.dataType === 'relation' ? await targetReader(tree, now, kept.map(String)) : valueReader(tree, was, now);
  const members = new Map(
    Array.from(holders.keys(), (text) => [text, meant(text) === null ? null : attempt(() => read(meant(text)!))]),
  );
  await refuseObstacles(tree, [
    ...[...members].flatMap(([text, one]) =>
      one instanceof Failure ? { holder: holders.get(text)!, cause: one.message } : [],
    ),
    ...(was.unique ? repeatsAmong(was, members, owners) : []),
    ...(await needing(tree, was, emptied)),
  ]);

  const asText = (value: Value): Value | undefined =>
    valueFrom(
      now,
      textsIn(value).flatMap((text) => meant(text)?.toString() ?? []),
    );
  const converted = (value: Value | undefined): Value | undefined =>
    valueFrom(now, [...new Set(textsIn(value).flatMap((text) => (members.get(text) as Scalar | null) ?? []))]);
  return {
    rewriting: {
      ...AS_IT_IS,
      member(key, member) {
        const value =
          key === was.key
            ? attempt(() => members.get(String(member)) ?? read(meant(String(member)) ?? member))
            : member;
        return value instanceof Failure ? member : value;
      },
    },
    define(configs) {
      const entity = fieldConfig(configs, was, config);
      if (now.dataType !== was.dataType) {
        for (const property of ['plaintextFormat', 'richtextFormat', 'sectionDepth', 'periodFormat', 'formerOptions'])
          setField(entity, property, undefined);
        if (was.dataType === 'option')
          changeRules(configs, config, was.key, ({ only: _, exclude: __, ...rules }) => rules);
      }
      const { dataType, options, namedBy } = now;
      for (const [property, value] of Object.entries({ dataType, options, namedBy, allowMultiple: many || undefined }))
        setField(entity, property, value);
    },
    affected: orCarrying(holding(was), carriers),
    record(state) {
      const inLink = now.dataType === 'relation' ? asText : converted;
      const linked = withAttributes(state.fields, carriers, (held) => withValue(held, was.key, inLink));
      return { ...state, fields: withValue(linked, was.key, converted) };
    },
    // A text that still says its value stays as it was typed. Any other keeps the old value, so the new one is patched in.
    cell(cell): Cell {
      const typed = cell.field === was.key ? textsIn(cell.value) : [];
      const isSaid =
        typed.length > 0 &&
        new Set(typed).size === typed.length &&
        typed.every((text) => members.has(text) && meant(text) === text);
      return isSaid
        ? { ...cell, value: converted(cell.value), ...(now.dataType === 'relation' && { refs: typed }) }
        : cell;
    },
  };
}

interface Reading {
  textsIn(value: Value | undefined): string[];
  /** Null for one that is dropped. */
  meant(text: string): Scalar | null;
}

function readingOf(was: Field, { to, many, map }: Conversion): Reading {
  // In a list, and among targets, a comma parts the members.
  const isParted = isText(was) && (to === 'relation' || (!was.many && (many || to === 'many')));
  const partsOf = (member: Value): string[] => {
    // An import may have kept a value that does not fit its field.
    if (typeof member === 'object') return [JSON.stringify(member)];
    const text = String(member);
    return isParted && !map?.has(text) ? text.split(',').map((part) => part.trim()) : [text];
  };
  return {
    textsIn: (value) =>
      membersOf(value)
        .flatMap(partsOf)
        .filter((text) => text.trim() !== ''),
    meant: (text) => (map?.has(text) ? map.get(text)! : text),
  };
}

interface Survey {
  /** By text, the first record that has it as its own value. */
  readonly owners: Map<string, Holder>;
  /** The same for the attributes of links. */
  readonly linkers: Map<string, Holder>;
  /** The uids of the records whose value is dropped. */
  readonly emptied: string[];
  hasSeveral: boolean;
}

async function surveyValues(
  { snapshot }: Tree,
  was: Field,
  carriers: readonly Field[],
  { textsIn, meant }: Reading,
): Promise<Survey> {
  const survey: Survey = { owners: new Map(), linkers: new Map(), emptied: [], hasSeveral: false };
  const note = (holders: Map<string, Holder>, holder: Holder, texts: readonly string[]): void => {
    survey.hasSeveral ||= texts.length > 1;
    for (const text of texts) if (!holders.has(text)) holders.set(text, holder);
  };
  const textsOf = (held: Fields): string[] => (Object.hasOwn(held, was.key) ? textsIn(held[was.key]) : []);
  const [filter, keys] = [orCarrying(holding(was), carriers), [was, ...carriers].map(({ key }) => key)];
  for await (const page of pagesFound(snapshot, { filter, fields: keys, limit: PAGE })) {
    for (const { uid, key, fields } of page) {
      const texts = textsOf(fields);
      note(survey.owners, { uid, key }, texts);
      if (Object.hasOwn(fields, was.key) && texts.every((text) => meant(text) === null)) survey.emptied.push(uid);
      for (const held of attributesIn(fields, carriers)) note(survey.linkers, { uid, key }, textsOf(held));
    }
  }
  return survey;
}

function isChangedBy(field: Field, { to, many }: Conversion): boolean {
  if (to === 'many') return !field.many;
  if (field.dataType === 'relation' || field.dataType === 'query') return false;
  return field.dataType !== to || (many === true && !field.many);
}

function checkConversion(was: Field, { to, match }: Conversion): void {
  if (!TARGETS.includes(to))
    throw new Failure(
      'usage',
      `a field cannot be converted to ${quote(to)}`,
      `${didYouMean(to, TARGETS)}Use one of: ${TARGETS.join(', ')}.`,
    );
  if (match !== undefined && to !== 'relation') throw new Failure('usage', '--match is for a conversion to relation');
  if (was.dataType === 'relation' || was.dataType === 'query')
    throw invalid(
      `${was.key} is a ${was.dataType}, which can only become a list`,
      `Use \`entityfs migrate convert ${was.key} many\`.`,
    );
}

function asList({ config }: Tree, was: Field): Recipe {
  if (was.many || was.inverseOf !== undefined || was.dataType === 'query')
    throw invalid(
      `${was.key} ${was.many ? 'is a list already' : 'cannot become a list'}`,
      'Name a stored field that holds one value.',
    );
  const carriers = carriersOf(was, config.schemas.record);
  const listed = (value: Value | undefined): Value | undefined => (value === undefined ? undefined : membersOf(value));
  return {
    rewriting: AS_IT_IS,
    define: (configs) => setField(fieldConfig(configs, was, config), 'allowMultiple', true),
    affected: orCarrying(holding(was), carriers),
    record: (state) => ({ ...state, fields: withEachValue(state.fields, was.key, carriers, listed) }),
    cell: (cell) =>
      cell.field === was.key && cell.entries === undefined ? { ...cell, value: listed(cell.value) } : cell,
  };
}

function definitionOf(
  { config }: Tree,
  was: Field,
  { to, match }: Conversion,
  many: boolean,
  texts: readonly Scalar[],
): Field {
  const isWhole = (text: Scalar): boolean =>
    !(attempt(() => readScalar({ ...was, dataType: 'integer' }, text)) instanceof Failure);
  const named: Record<string, string> = {
    many: was.dataType,
    text: 'plaintext',
    number: texts.every(isWhole) ? 'integer' : 'decimal',
  };
  const dataType = (named[to] ?? to) as DataType;
  if (dataType === was.dataType && many === was.many)
    throw invalid(`${was.key} is ${many ? 'a list of' : 'a'} ${dataType} already`, 'Name another data type.');
  const field = { key: was.key, dataType, many, time: was.time };
  if (dataType === was.dataType) return { ...was, many };
  if (dataType === 'plaintext' || dataType === 'richtext')
    return { ...field, format: dataType === 'plaintext' ? 'line' : 'block' };
  if (dataType === 'option') return { ...field, options: optionsAmong(texts) };
  const name = match === undefined || match === 'key' ? undefined : fieldMeant(match, config.schemas.record).key;
  return name === undefined || TITLE_FIELDS.some((title) => title === name) ? field : { ...field, namedBy: name };
}

/** Spellings that differ only in case are one option, as they are when typed. */
function optionsAmong(texts: readonly Scalar[]): string[] {
  const options = [
    ...groupBy(
      texts.map((text) => String(text).trim()),
      folded,
    ).values(),
  ].map(([first]) => first!);
  if (options.length <= MOST_OPTIONS) return options;
  throw invalid(
    `there are ${options.length} different values, and the limit is ${MOST_OPTIONS} options`,
    'Leave the field a text, or join values with --map.',
  );
}

function valueReader({ config }: Tree, was: Field, now: Field): (text: Scalar) => Scalar {
  const schema = config.schemas.record;
  const dateOrder = [...schema.types.values()].map(({ fields }) => fields.get(was.key)?.dateOrder).find(Boolean);
  return (text) => readMember(now, readScalar(now, text, { dateOrder }), schema) as Scalar;
}

async function targetReader(
  { config, snapshot }: Tree,
  field: Field,
  texts: readonly string[],
): Promise<(text: Scalar) => Scalar> {
  const { record } = config.schemas;
  const schema = { ...record, fields: new Map(record.fields).set(field.key, field), derived: new WeakMap() };
  const found = new Map<string, readonly string[]>();
  for (const page of pagesOf(texts, PAGE)) {
    const [exact, others] = await Promise.all([snapshot.identify(page), findCandidates(page, schema, snapshot)]);
    const candidates = new Candidates(others);
    for (const text of page)
      found.set(
        text,
        (exact.has(text) ? [exact.get(text)!] : candidates.meantBy(text, field, '', schema)).map(({ uid }) => uid),
      );
  }
  return (text) => {
    const [uid, another] = found.get(String(text)) ?? [];
    if (uid !== undefined && another === undefined) return uid;
    throw invalid(
      `${uid === undefined ? 'no record has' : 'several records have'} ${quote(text)} as ${field.namedBy ?? 'key or title'}`,
      '',
    );
  };
}
