import { valueOf } from '../../model/entity.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { saysTheSame } from '../write/arrange.ts';
import type { Subject } from '../form.ts';
import { commentsOfCell } from '../keep/own-lines.ts';
import type { Column } from '../view/shape.ts';
import { type Cell, cellOf, type Entry, linksOf, placeTitled } from '../sheet.ts';
import { TOP, writeMap } from '../write/map.ts';
import { changePairs, type PairChange } from './change-pairs.ts';
import { keyInFiles, type OpenType } from './open-type.ts';
import { type Frontmatter, outlineFrontmatter } from '../syntax/frontmatter.ts';
import { aliasesIn, anchorsIn } from '../syntax/yaml-marks.ts';
import { MERGE_KEY } from '../syntax/yaml-outline.ts';
import { keyText } from '../syntax/yaml-output.ts';
import { pairText } from './pair-text.ts';
import { withPresentKeys } from './present-keys.ts';

export const EMPTY_FRONTMATTER = '---\n---\n\n';

/** The frontmatter that an entity has now: the `saved` one with only the changed pairs rewritten, or a new one. */
export function writeOpenFrontmatter(openType: OpenType, subject: Subject, typed: Entry | undefined): Entry {
  const saved = typed && withPresentKeys(openType, typed);
  const shape = { columns: columnsOf(openType, subject, saved), open: false, place: 'frontmatter' } as const;
  if (saved !== undefined && hasTheValuesOf(subject, shape.columns, saved)) {
    const { uid, type, fields } = subject.entity;
    return { uid, type, at: 0, text: saved.text, cells: saved.cells, held: fields, indent: TOP.indent };
  }
  const plain = writeMap(openType.schema, shape, subject, TOP);
  const fresh = new Map(plain.cells.map((cell) => [cell.field, cell]));
  const before = new Map(saved?.cells.map((cell) => [cell.field, cell]));
  const changed = new Set(
    [...before.keys(), ...fresh.keys()].filter((field) => !saysTheSame(before.get(field), fresh.get(field))),
  );
  if (changed.size === 0) {
    const cells = [...before.values()].map((cell) => current(cell, fresh));
    return { ...plain, text: saved?.text ?? '', cells };
  }
  const front = outlineFrontmatter(saved?.text || EMPTY_FRONTMATTER) ?? outlineFrontmatter(EMPTY_FRONTMATTER)!;
  addAliasesOfChanged(before, changed);
  const changes = [...new Set([...before.keys(), ...changed])].flatMap((field): PairChange[] => {
    const cell = before.get(field);
    if (changed.has(field)) return changeOf(openType, front, field, cell, fresh.get(field));
    return [{ old: cell, cell: current(cell!, fresh) }];
  });
  return { ...plain, ...changePairs(front, changes) };
}

/** Spares most notes the writing of their values, only to compare them. One that shows a relation is not told here. */
function hasTheValuesOf(subject: Subject, columns: readonly Column[], saved: Entry): boolean {
  let shown = 0;
  for (const { field, nested } of columns) {
    const cell = cellOf(saved, field.key);
    if (field.dataType === 'relation' || nested !== undefined) {
      if (cell !== undefined || linksOf(subject, field.key).length > 0) return false;
    } else if (cell?.refs ?? cell?.entries ?? !sameInOrder(cell?.value, valueOf(subject.entity, field.key)))
      return false;
    if (cell !== undefined) shown++;
  }
  return shown === saved.cells.length;
}

/** A relation that was typed by key or title is known by uid from now on. */
function current(cell: Cell, fresh: ReadonlyMap<string, Cell>): Cell {
  const now = fresh.get(cell.field);
  if (cell.refs === undefined || now === undefined) return cell;
  const titles = new Map(cell.refs.map((ref) => [placeTitled(now, ref), ref]));
  return { ...cell, value: now.value, refs: now.refs?.map((ref, at) => titles.get(at) ?? ref) };
}

/** Also a stored field that the type does not list, where its key is free. Such a relation shows only once typed. */
function columnsOf(openType: OpenType, { entity }: Subject, saved: Entry | undefined): readonly Column[] {
  const { schema, type, names, inBody, columns } = openType;
  const further = new Set<string>();
  for (const { field } of saved?.cells ?? []) further.add(field);
  for (const key of Object.keys(entity.fields)) {
    const isListed = type.fields.has(key) || names.get(key) || inBody.has(key);
    if (!isListed && schema.fields.get(key)?.dataType !== 'relation') further.add(key);
  }
  for (const { field } of columns) further.delete(field.key);
  if (further.size === 0) return columns;
  return [...columns, ...[...further].flatMap((key) => schema.fields.get(key) ?? []).map((field) => ({ field }))];
}

/** A pair that loses its anchor leaves its aliases with nothing, so their values are written out. */
function addAliasesOfChanged(before: ReadonlyMap<string, Cell>, changed: Set<string>): void {
  const anchors = [...changed].flatMap((field) => anchorsIn(before.get(field)?.text ?? ''));
  for (const { field, text } of before.values()) {
    // A value that a merge key brings has no text that would tell.
    if (text === '' ? anchors.length > 0 : aliasesIn(text).some((name) => anchors.includes(name))) changed.add(field);
  }
}

function changeOf(openType: OpenType, front: Frontmatter, name: string, before?: Cell, fresh?: Cell): PairChange[] {
  const own = before?.text ? front.pairs.find(({ at }) => at === before.at) : undefined;
  const key = own?.key ?? keyInFiles(openType, name);
  const isSameKey = (other: string): boolean => other === key || openType.names.get(other)?.key === name;
  const pairs = front.pairs.filter((pair) => isSameKey(pair.key) && pair.text !== '');
  if (fresh === undefined) {
    // Another pair with the same key would count again, and so would one that a merge key brings.
    const removals = pairs.map(({ at, text }) => ({
      old: { at, text },
      comments: at === before?.at ? commentsOfCell(before) : [],
    }));
    const merges = front.syntax === 'yaml' && front.pairs.some((pair) => pair.key === MERGE_KEY);
    return merges ? [...removals, { comments: [`${keyText(key)}:`] }] : removals;
  }
  const pair = pairs.findLast((one) => one.key === key) ?? pairs.at(-1);
  const text = pairText(openType, front, readableField(openType.schema, name)!, key, pair, before, fresh);
  return [{ old: pair, cell: { ...fresh, text } }];
}
