import { attempt, Failure, invalid } from '../../model/failure.ts';
import type { Value } from '../../model/entity.ts';
import type { Field } from '../../model/schema/schema.ts';
import { isText } from '../../model/schema/lookup.ts';
import { folded } from '../../model/values/unicode.ts';
import { plainName } from '../../model/wording.ts';
import type { Remark } from '../form.ts';
import type { Owner, Reading } from '../read/edit-collector.ts';
import { type Cell, cellOf, type Entry, NOTHING_HELD, type Sheet, valueBefore } from '../sheet.ts';
import { isPermutation } from '../read/typed-values.ts';
import { type Pair, parsed } from '../syntax/yaml-outline.ts';
import { itemsOf, oneLineOf } from '../syntax/yaml-values.ts';
import { splitAsUsual } from './comma-lists.ts';
import { MOST_FIELDS, type NewKeys } from './keys.ts';
import type { OpenType } from './open-type.ts';
import { type Frontmatter, outlineFrontmatter } from '../syntax/frontmatter.ts';
import { isNested, KeyStatistics } from './key-statistics.ts';
import { readOpenValue } from './values.ts';

/** What one save brings beside its edits. */
export interface Findings {
  readonly keys: NewKeys;
  readonly remarks: Remark[];
  readonly outgrown: Map<string, Value | undefined>;
  /** Unset where the text is its base's, and so is not read. */
  front?: Entry;
  /** By field: why the repository would not take its value. */
  readonly refused: ReadonlyMap<string, string>;
}

export function describeRemark({ line, key, cause }: Remark): string {
  return key === undefined
    ? `line ${line}: ${cause}`
    : `line ${line}: ${plainName(key)}: ${cause}, so it stays in the text only`;
}

/** Reads the frontmatter at the start of a text, and refuses none. Only pairs that give a value get a cell. */
export function readOpenFrontmatter(
  openType: OpenType,
  reading: Reading,
  findings: Findings,
  text: string,
  owner: Owner,
  base: Sheet | undefined,
): Entry {
  const [was, body] = base?.parts ?? [];
  const front = readableFrontmatter(openType, text, Boolean(was?.text), findings.remarks);
  const counting = countingPairs(openType, front?.pairs ?? []);
  const unchanged = new Map(was?.cells.map((cell) => [cell.text, cell]));
  const heldBefore = (field: string): Value | undefined =>
    valueBefore(was, field, cellOf(was, field) ?? cellOf(body, field));

  const cells = new Map<string, Cell>();
  for (const pair of front?.pairs ?? []) {
    const { key, line, at } = pair;
    const counts = counting.get(pair)!;
    if (counts !== pair) {
      const cause = `the key is given again ${counts.line < line ? 'above' : 'below'}`;
      if (!isNested(pair.value)) findings.remarks.push({ line, key, cause });
      continue;
    }
    // An alias may have changed while its own line has not.
    const kept = pair.value.kind === 'unparsed' || front?.syntax !== 'yaml' ? unchanged.get(pair.text) : undefined;
    const cell = kept ?? readCell(openType, reading, findings, pair, owner, was, heldBefore);
    if (cell !== undefined) cells.set(cell.field, { ...cell, at });
  }
  for (const { field } of was?.cells ?? []) {
    // Taking out a line that only repeated the body clears nothing.
    const isRepeat = openType.inBody.has(field) && !openType.columns.some((column) => column.field.key === field);
    if (!cells.has(field) && !isRepeat && openType.schema.fields.has(field))
      reading.collector.change(owner, field, heldBefore(field), undefined, 1);
  }
  const { uid, type } = owner;
  const held = was?.held ?? NOTHING_HELD;
  return { uid, type, at: 0, text: front?.text ?? '', cells: [...cells.values()], held, indent: front?.indent };
}

/** For each pair, the one that counts among those of its name: the last, unless only another is spelled as the type has it. */
function countingPairs({ byKey, names }: OpenType, pairs: readonly Pair[]): Map<Pair, Pair> {
  const nameOf = ({ key }: Pair): Field | string => names.get(key) ?? folded(key);
  const counting = new Map(pairs.map((pair) => [nameOf(pair), pair]));
  for (const pair of pairs) if (byKey.has(pair.key)) counting.set(nameOf(pair), pair);
  return new Map(pairs.map((pair) => [pair, counting.get(nameOf(pair))!]));
}

/** A key means what it meant when the writer loaded the text, though the type may have given it away since. */
function fieldOfPair({ schema, type, names }: OpenType, { key, text, valueAt }: Pair, was?: Entry): Field | undefined {
  const now = names.get(key);
  const loaded = text === '' ? undefined : was?.cells.find((cell) => cell.text.startsWith(text.slice(0, valueAt)));
  const isKnown = loaded !== undefined && (now !== undefined || type.fields.has(loaded.field));
  return (isKnown ? schema.fields.get(loaded.field) : undefined) ?? now;
}

/**
 * Frontmatter with a fault may be prose after a rule, and is left to the body. But where the file has had frontmatter,
 * the fault is a line half typed, and the other lines keep their meaning. Broken JSON has no such lines.
 */
function readableFrontmatter(
  openType: OpenType,
  text: string,
  hadFront: boolean,
  remarks: Remark[],
): Frontmatter | undefined {
  const front = outlineFrontmatter(text);
  const [fault] = front?.faults ?? [];
  if (front === undefined || fault === undefined) return front;
  if ((openType.takesAnyText && !hadFront) || front.syntax === 'json') {
    remarks.push({ ...fault, cause: `${fault.cause}, so the whole file is kept as text` });
    return undefined;
  }
  for (const one of front.faults) remarks.push(one);
  return front;
}

function readCell(
  openType: OpenType,
  reading: Reading,
  { keys, remarks, outgrown, refused }: Findings,
  pair: Pair,
  owner: Owner,
  was: Entry | undefined,
  heldBefore: (field: string) => Value | undefined,
): Cell | undefined {
  const { key, line, value: source } = pair;
  const remark = (cause: string): undefined => {
    const fault = faultIn(pair);
    remarks.push({ line, key, cause: fault ?? cause, isWellFormed: fault === undefined });
  };
  let field = fieldOfPair(openType, pair, was);
  let dateOrder = field && openType.type.fields.get(field.key)?.dateOrder;
  if (field === undefined) {
    const statistics = new KeyStatistics(openType.schema, key);
    const seen = statistics.add(source);
    if (seen === 'nested') return remark(NESTED);
    if (seen === 'empty') return undefined;
    ({ field, dateOrder } = keys.additions.find((one) => one.key === key) ?? keys.add(key, statistics) ?? {});
    if (field === undefined) return remark(`the type has reached the limit of ${MOST_FIELDS} fields`);
  }
  const takesMaps = field.dataType === 'relation' || field.dataType === 'query';
  if (!takesMaps && holdsMap(pair)) return remark(NESTED);
  const cause = refused.get(field.key);
  const before = cellOf(was, field.key);
  const members = splitAsUsual(openType.schema, key, field, source);
  const read = cause === undefined ? readOpenValue(reading, field, members, dateOrder, before) : invalid(cause, '');
  const isEdited = before !== undefined && before.text !== pair.text && openType.type.fields.get(field.key)?.inferred;
  if (isEdited && (read instanceof Failure || isOutgrown(openType, field, pair)))
    outgrown.set(field.key, heldBefore(field.key));
  if (read instanceof Failure) return remark(read.message);
  if (read.value === undefined) return undefined;
  const opened = unclosedIn(pair);
  if (opened !== undefined)
    remarks.push({ line, cause: `${plainName(key)}: its ${opened} is never closed, so it is read as text` });

  const [from, { key: name, inverseOf }] = [heldBefore(field.key), field];
  if (inverseOf === undefined || !isPermutation(from, read.value)) {
    const clash = attempt(() => reading.collector.change(owner, name, from, read.value, line));
    if (clash instanceof Failure) return remark(clash.message);
  }
  return { ...read, field: name, at: pair.at, text: pair.text };
}

/** Any value fits a text field, though a number, a date or a list deserves better. */
function isOutgrown({ config, schema }: OpenType, field: Field, { key, value }: Pair): boolean {
  if (!isText(field) || config.byKey.get(field.key)?.fields.inferred !== true) return false;
  const statistics = new KeyStatistics(schema, key);
  const inference = statistics.add(value) === 'value' ? statistics.infer() : undefined;
  return inference !== undefined && (inference.format === undefined || (inference.many && !field.many));
}

const NESTED = 'no field can hold a nested value';
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '{': '}', '"': '"', "'": "'" };

/** Why YAML rejects a value. `@ann` and the like are good text, so that is no fault of theirs. */
function faultIn({ value }: Pair): string | undefined {
  if (value.kind === 'parsed' || (oneLineOf(value, 'text') && !/^\s*(?:[["']|\{(?![{%]))/.test(value.text)))
    return undefined;
  const node = attempt(() => parsed(value));
  return node instanceof Failure ? node.message : undefined;
}

function unclosedIn({ value }: Pair): string | undefined {
  const text = value.kind === 'parsed' ? '' : value.text.trim();
  const closer = CLOSERS[text.charAt(0)];
  return closer === undefined || text.includes(closer, 1) ? undefined : text.charAt(0);
}

function holdsMap({ value }: Pair): boolean {
  const items = attempt(() => itemsOf(value, 'text'));
  return isNested(value) || (Array.isArray(items) && items.some(isNested));
}
