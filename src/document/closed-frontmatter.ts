import type { JsonMap } from '../model/entity.ts';
import { invalid } from '../model/failure.ts';
import type { Schema } from '../model/schema/schema.ts';
import type { Subject } from './form.ts';
import type { Owner, Reading } from './read/edit-collector.ts';
import { type Fences, fencesOf } from './syntax/frontmatter.ts';
import { countBreaks } from './syntax/lines.ts';
import { patchMap } from './write/patch-map.ts';
import { readMap } from './read/map.ts';
import { columnOf, type Shape } from './view/shape.ts';
import { cellOf, type Entry, NO_ENTITY, type Sheet } from './sheet.ts';
import { TOP, writeMap } from './write/map.ts';
import { outlineDocument } from './syntax/yaml-outline.ts';

const OPENER = '---\n';

/** The frontmatter with its fences and the blank line after it; no text when it has no field to show. */
export function writeFrontmatter(schema: Schema, shape: Shape, subject: Subject | undefined, earlier?: Entry): Entry {
  if (subject === undefined) return NO_ENTITY;
  const map = writeMap(schema, shape, subject, TOP, earlier);
  if (map.text === '') return map;
  const cells = map.cells.map((cell) => ({ ...cell, at: cell.at + OPENER.length }));
  return { ...map, text: `${OPENER}${map.text}\n---\n\n`, cells };
}

function findFrontmatter(text: string, base: Sheet | undefined): Fences | undefined {
  const fences = fencesOf(text, 'yaml');
  if (fences === undefined) return undefined;
  // A file without frontmatter whose body starts with a rule has gained some only if that rule still follows.
  const startedWithRule = base?.parts[0]!.text === '' && fencesOf(base.text, 'yaml') !== undefined;
  if (startedWithRule && !(fences.isClosed && fencesOf(text.slice(fences.end), 'yaml'))) return undefined;
  if (fences.isClosed) return fences;
  throw invalid('the frontmatter is never closed', 'End it with a line of three dashes: ---', { line: 1 });
}

/** Reads the frontmatter at the start of a file's text. Any field may be set in it, in the preamble or not. */
export function readFrontmatter(reading: Reading, shape: Shape, text: string, owner: Owner, base?: Sheet): Entry {
  const { from = 0, to = 0, end = 0 } = findFrontmatter(text, base) ?? {};
  const own = text.slice(0, end);
  const [front, body] = base?.parts ?? [];
  if (front?.text === own) return front;
  const map = outlineDocument(own, from, to, 1 + countBreaks(own, 0, from));
  if (front === undefined || body === undefined) return readMap(reading, shape, map, owner, undefined);
  // Taking out a line that only repeated the body clears nothing.
  const isRepeat = (field: string): boolean => !columnOf(shape, field) && cellOf(body, field) !== undefined;
  const cells = front.cells.filter(({ field }) => !isRepeat(field) || map.pairs.some(({ key }) => key === field));
  const before = { ...front, cells };
  return readMap(reading, shape, map, owner, { ...before, held: { ...shownOnlyIn(body, before), ...front.held } });
}

function shownOnlyIn(body: Entry, front: Entry): JsonMap {
  const cells = body.cells.filter(({ field, entries }) => entries === undefined && !cellOf(front, field));
  return Object.fromEntries(cells.map(({ field, value }) => [field, value ?? null]));
}

export function patchFrontmatter(schema: Schema, saved: Entry, fresh: Entry): string {
  const patched = patchMap(schema, saved, fresh);
  if (patched === saved.text) return patched;
  if (patched !== undefined) return /^---\s*---\s*$/.test(patched) ? '' : patched;
  const fences = fencesOf(saved.text, 'yaml');
  if (!fences?.isClosed || saved.indent === undefined) return fresh.text;
  const pairs = fresh.cells.map((cell) => `${cell.text}\n`).join('');
  return saved.text.slice(0, fences.to) + pairs + saved.text.slice(fences.to);
}
