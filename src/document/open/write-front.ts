import { isList, type Json, membersOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { Field } from '../../model/schema.ts';
import { sameInOrder } from '../../model/stage.ts';
import { saysTheSame } from '../arrange.ts';
import type { Subject } from '../form.ts';
import { lineEnd } from '../lines.ts';
import { patchPair, reindented } from '../patch-pair.ts';
import type { Column } from '../shape.ts';
import { type Cell, type Entry } from '../sheet.ts';
import { shownValue, TOP, writeMap } from '../write-map.ts';
import { keyText } from '../yaml-output.ts';
import { itemsOf, scalarOf } from '../yaml-values.ts';
import { spellDate } from './date-spelling.ts';
import { keyInFiles, type OpenKind } from './open-kind.ts';
import { type Front, type FrontPair, lastPairs, outlineFront } from './outline.ts';
import { tomlCommentAt, tomlKey, tomlValue } from './toml-pairs.ts';
import { attempt, isDated, readOpenValue, trial } from './values.ts';

export const EMPTY_FRONT = '---\n---\n\n';

/** Puts `text` in the place of the frontmatter's text from `at` to `end`. A `cell` is what it then shows there. */
interface Splice {
  readonly at: number;
  readonly end: number;
  readonly text: string;
  readonly cell?: Cell;
}

/** The frontmatter that an entity has now: the `saved` one with only the changed pairs rewritten, or a new one. */
export function writeFront(kind: OpenKind, subject: Subject, saved: Entry | undefined): Entry {
  const shape = { columns: columnsOf(kind, subject, saved), open: false, place: 'frontmatter' } as const;
  const plain = writeMap(kind.schema, shape, subject, TOP);
  const fresh = new Map(plain.cells.map((cell) => [cell.field, cell]));
  const before = new Map(saved?.cells.map((cell) => [cell.field, cell]));
  const changed = new Set(
    [...before.keys(), ...fresh.keys()].filter((field) => !saysTheSame(before.get(field), fresh.get(field))),
  );
  if (changed.size === 0) {
    const cells = [...before.values()].map((cell) => current(cell, fresh));
    return { ...plain, text: saved?.text ?? '', cells };
  }
  const front = outlineFront(saved?.text || EMPTY_FRONT) ?? outlineFront(EMPTY_FRONT)!;
  addAliasesOfChanged(before, changed);
  const splices = [...new Set([...before.keys(), ...changed])].flatMap((field): Splice[] => {
    const cell = before.get(field);
    if (changed.has(field)) return splicesFor(kind, front, field, cell, fresh.get(field));
    return [{ at: cell!.at, end: cell!.at + cell!.text.length, text: cell!.text, cell: current(cell!, fresh) }];
  });
  return { ...plain, ...spliced(front.text, splices) };
}

/** A relation that was typed by key is known by uid from now on. */
function current(cell: Cell, fresh: ReadonlyMap<string, Cell>): Cell {
  const now = fresh.get(cell.field);
  return cell.refs === undefined || now === undefined ? cell : { ...cell, value: now.value, refs: now.refs };
}

/** Also a stored field that the type does not list, where its key is free. Such a relation shows only once typed. */
function columnsOf(kind: OpenKind, { entity }: Subject, saved: Entry | undefined): Column[] {
  const { schema, type, byKey, inBody, columns } = kind;
  const unlisted = Object.keys(entity.fields).filter(
    (key) =>
      !type.fields.has(key) && !byKey.has(key) && !inBody.has(key) && schema.fields.get(key)?.dataType !== 'relation',
  );
  const further = new Set([...(saved?.cells.map(({ field }) => field) ?? []), ...unlisted]);
  for (const { field } of columns) further.delete(field.key);
  return [...columns, ...[...further].flatMap((key) => schema.fields.get(key) ?? []).map((field) => ({ field }))];
}

/** A pair that loses its anchor leaves its aliases with nothing, so their values are written out. */
function addAliasesOfChanged(before: ReadonlyMap<string, Cell>, changed: Set<string>): void {
  const anchors = [...changed].flatMap((field) => before.get(field)?.text.match(/(?<=\s&)[\w-]+/g) ?? []);
  for (const { field, text } of before.values()) {
    if (text.match(/(?<=[\s[,]\*)[\w-]+/g)?.some((name) => anchors.includes(name))) changed.add(field);
  }
}

function splicesFor(kind: OpenKind, front: Front, name: string, before?: Cell, fresh?: Cell): Splice[] {
  const key = front.pairs.find(({ at }) => at === before?.at)?.key ?? keyInFiles(kind, name);
  if (fresh === undefined) {
    // An earlier pair with the same key would count again.
    return front.pairs
      .filter((pair) => pair.key === key && pair.text !== '')
      .map(({ at, text }) => ({
        at: front.text.lastIndexOf('\n', at) + 1,
        end: lineEnd(front.text, at + text.length) + 1,
        text: '',
      }));
  }
  const last = lastPairs(front).get(key);
  const pair = last?.text === '' ? undefined : last;
  const text = pairText(kind, front, kind.schema.fields.get(name)!, key, pair, before, fresh);
  const cell = { ...fresh, text };
  if (pair !== undefined) return [{ at: pair.at, end: pair.at + pair.text.length, text, cell }];
  const place = { at: front.room, end: front.room };
  const margin = (front.text[front.room - 1] === '\n' ? '' : '\n') + ' '.repeat(front.indent);
  return [
    { ...place, text: margin },
    { ...place, text, cell },
    { ...place, text: '\n' },
  ];
}

function spliced(saved: string, splices: readonly Splice[]): Pick<Entry, 'text' | 'cells'> {
  const cells: Cell[] = [];
  let [text, done] = ['', 0];
  for (const splice of splices.toSorted((a, b) => a.at - b.at)) {
    text += saved.slice(done, splice.at);
    if (splice.cell !== undefined) cells.push({ ...splice.cell, at: text.length });
    text += splice.text;
    done = Math.max(done, splice.end);
  }
  return { text: text + saved.slice(done), cells };
}

/** In the file's own style where that reads back as the value, else plainly. */
function pairText(
  kind: OpenKind,
  front: Front,
  field: Field,
  key: string,
  pair: FrontPair | undefined,
  before: Cell | undefined,
  fresh: Cell,
): string {
  const dateOrder = kind.type.fields.get(field.key)?.dateOrder;
  const spell = (value: Json): Json => {
    if (!isDated(field)) return value;
    const members = membersOf(value ?? undefined).map((one) => spellDate(String(one), firstScalar(pair), dateOrder));
    return isList(value) ? members : members[0]!;
  };
  const value = shownValue(field, fresh);
  const candidates =
    front.syntax === 'toml'
      ? [spell(value), value].flatMap((one) => [isDated(field), false].map((bare) => tomlPair(key, pair, one, bare)))
      : yamlPairs(kind, front, field, key, pair, before, { ...fresh, value: spell(fresh.value!)! }, fresh);

  const readsBack = (text: string): boolean => {
    const fence = front.syntax === 'toml' ? '+++' : '---';
    const again = outlineFront(`${fence}\n${' '.repeat(front.indent)}${text}\n${fence}\n`)!;
    if (again.faults.length > 0 || again.pairs.length !== 1) return false;
    const read = readOpenValue(trial(kind.schema), field, again.pairs[0]!.value, dateOrder, fresh.refs && fresh);
    return !(read instanceof Failure) && sameInOrder(read.value, fresh.value);
  };
  return candidates.find(readsBack) ?? candidates.at(-1)!;
}

function firstScalar(pair: FrontPair | undefined): string {
  const text = pair && attempt(() => scalarOf(itemsOf(pair.value, 'typed')?.[0] ?? pair.value, 'typed'));
  return typeof text === 'string' && /\d{4}/.test(text) ? text : '';
}

function tomlPair(key: string, pair: FrontPair | undefined, value: Json, bare: boolean): string {
  if (pair === undefined) return `${tomlKey(key)} = ${tomlValue(value, '', bare)}`;
  const commentAt = tomlCommentAt(pair);
  const earlier = pair.text.slice(pair.valueAt, commentAt).trimStart();
  return pair.text.slice(0, commentAt - earlier.length) + tomlValue(value, earlier, bare) + pair.text.slice(commentAt);
}

function yamlPairs(
  { schema }: OpenKind,
  { indent }: Front,
  field: Field,
  key: string,
  pair: FrontPair | undefined,
  before: Cell | undefined,
  spelled: Cell,
  fresh: Cell,
): string[] {
  const head = pair?.text.slice(0, pair.valueAt) ?? `${keyText(key)}:`;
  const plain = reindented(fresh.text.slice(keyText(field.key).length + 1), 0, indent);
  const own = isDated(field) && !field.many ? ` ${String(spelled.value)}` : plain;
  if (pair === undefined) return [head + own, head + plain];
  const saved = { ...before, field: field.key, at: 0, text: `k:${pair.text.slice(pair.valueAt)}` };
  const styled = attempt(() =>
    patchPair(schema.fields.get(field.key)!, saved, { ...spelled, text: `k:${own}` }, indent),
  );
  return [...(styled instanceof Failure ? [] : [head + styled.slice('k:'.length)]), head + plain];
}
