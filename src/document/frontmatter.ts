import type { Schema } from '../model/schema.ts';
import type { Subject } from './form.ts';
import type { Shape } from './shape.ts';
import { type Entry, NOTHING_HELD } from './sheet.ts';
import { TOP, writeMap } from './write-map.ts';

const OPENER = '---\n';

/** The frontmatter with its fences and the blank line after it; no text when it has no field to show. */
export function writeFrontmatter(schema: Schema, shape: Shape, subject: Subject | undefined, earlier?: Entry): Entry {
  if (subject === undefined) return { uid: '', type: '', at: 0, text: '', cells: [], held: NOTHING_HELD };
  const map = writeMap(schema, shape, subject, TOP, earlier);
  if (map.text === '') return map;
  const cells = map.cells.map((cell) => ({ ...cell, at: cell.at + OPENER.length }));
  return { ...map, text: `${OPENER}${map.text}\n---\n\n`, cells };
}
