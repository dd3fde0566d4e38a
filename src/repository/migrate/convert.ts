/** Gives a field another data type. All values are read first, and one that cannot be converted stops it. */
import { type Cell, valueFrom } from '../../document/sheet.ts';
import { type Entity, membersOf, refOf, type Scalar, type Value } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { holding } from '../../model/plan/inferred.ts';
import { setField } from '../../model/plan/stage.ts';
import { pagesFound } from '../../model/reader.ts';
import { readMember } from '../../model/rules/field-input.ts';
import { Candidates, findCandidates, TITLE_FIELDS } from '../../model/rules/targets.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { DataType, Field } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { folded } from '../../model/values/unicode.ts';
import { didYouMean, plainName, quote } from '../../model/wording.ts';
import { locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { changeRules, fieldConfig, fieldMeant } from './definitions.ts';
import { AS_IT_IS, type Conversion, type Recipe } from './migration.ts';

const DATA_TYPES = 'option date datetime integer decimal boolean uri relation plaintext richtext'.split(' ');
const TARGETS = [...DATA_TYPES, 'number', 'text', 'many'];
const PAGE = 1000;
const MOST_OPTIONS = 1000;
const MOST_LISTED = 100;

/** Its `values` are lines for the person who asked. */
export class Unconvertible extends Failure {
  readonly values: readonly string[];

  constructor(count: number, values: readonly string[]) {
    const cause = `${count === 1 ? 'one value' : `${count} values`} cannot be converted, so nothing was changed`;
    super('invalid', cause, `Mend them, or say what each means with --map '{OLD: NEW}', where null drops one.`);
    this.values = values;
  }
}

export async function convertField(tree: Tree, conversion: Conversion): Promise<Recipe> {
  const { config } = tree;
  const was = fieldMeant(conversion.field, config.schemas.record);
  const affected = holding(was);
  if (conversion.to === 'many' && !isText(was)) return asList(tree, was);
  checkConversion(was, conversion);

  // In a list, and among targets, a comma parts the members.
  const isParted =
    isText(was) && (conversion.to === 'relation' || (!was.many && (conversion.many || conversion.to === 'many')));
  const textsIn = (value: Value | undefined): string[] =>
    membersOf(value)
      .map(String)
      .flatMap((text) => (isParted && !conversion.map?.has(text) ? text.split(',').map((part) => part.trim()) : text))
      .filter((text) => text.trim() !== '');
  /** By text, the first record that has it. */
  const holders = new Map<string, Pick<Entity, 'uid' | 'key'>>();
  let many = was.many || conversion.many === true || conversion.to === 'many';
  for await (const page of pagesFound(tree.snapshot, { filter: affected, fields: [was.key], limit: PAGE })) {
    for (const { uid, key, fields } of page) {
      const texts = textsIn(fields[was.key]);
      many ||= texts.length > 1;
      for (const text of texts) if (!holders.has(text)) holders.set(text, { uid, key });
    }
  }

  const meant = (text: string): Scalar | null => (conversion.map?.has(text) ? conversion.map.get(text)! : text);
  const texts = [...holders.keys()];
  const now = definitionOf(
    tree,
    was,
    conversion,
    many,
    texts.flatMap((text) => meant(text) ?? []),
  );
  const read =
    now.dataType === 'relation'
      ? await targetReader(tree, now, texts.flatMap((text) => meant(text) ?? []).map(String))
      : valueReader(tree, was, now);
  const members = new Map(texts.map((text) => [text, meant(text) === null ? null : attempt(() => read(meant(text)!))]));
  await refuseFailures(tree, members, holders);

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
    affected,
    record(state) {
      const { [was.key]: old, ...others } = state.fields;
      const value = converted(old);
      return { ...state, fields: value === undefined ? others : { ...others, [was.key]: value } };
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
  const listed = (value: Value | undefined): Value | undefined => (value === undefined ? undefined : membersOf(value));
  return {
    rewriting: AS_IT_IS,
    define: (configs) => setField(fieldConfig(configs, was, config), 'allowMultiple', true),
    affected: holding(was),
    record: (state) =>
      was.key in state.fields
        ? { ...state, fields: { ...state.fields, [was.key]: listed(state.fields[was.key])! } }
        : state,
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
  for (let at = 0; at < texts.length; at += PAGE) {
    const page = texts.slice(at, at + PAGE);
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

async function refuseFailures(
  tree: Tree,
  members: ReadonlyMap<string, Scalar | null | Failure>,
  holders: ReadonlyMap<string, Pick<Entity, 'uid' | 'key'>>,
): Promise<void> {
  const failures = [...members].flatMap(([text, member]) =>
    member instanceof Failure ? { holder: holders.get(text)!, member } : [],
  );
  if (failures.length === 0) return;
  const listed = failures.slice(0, MOST_LISTED);
  const paths = await locateEach(tree, [...(await tree.snapshot.get(listed.map(({ holder }) => holder.uid))).values()]);
  const lines = listed.map(
    ({ holder, member }) => `${paths.get(holder.uid)?.path ?? plainName(refOf(holder))}: ${member.message}`,
  );
  throw new Unconvertible(failures.length, lines);
}
