import type { Schema } from '../model/schema.ts';
import type { Subject } from './form.ts';
import { writeFrontmatter } from './frontmatter.ts';
import type { Shape } from './shape.ts';
import { type Entry, NOTHING_HELD, type Sheet } from './sheet.ts';
import type { View } from './view.ts';
import { writeBody } from './write-body.ts';
import { TOP, writeList, writeMap } from './write-map.ts';

/** What sets one kind of file apart from the others. */
export interface Look {
  /** The plain rendering, with any further fields that the `earlier` text shows. */
  write(subjects: readonly Subject[], earlier?: Sheet): Sheet;
}

export function markdownLook(schema: Schema, shape: Shape, view: View): Look {
  return {
    write([subject], earlier) {
      const front = writeFrontmatter(schema, shape, subject, earlier?.parts[0]);
      const body = writeBody(view, subject);
      const text = body.text === '' || body.text.endsWith('\n') ? body.text : `${body.text}\n`;
      return { text: front.text + text, parts: [front, { ...body, text, at: front.text.length }] };
    },
  };
}

export function yamlLook(schema: Schema, shape: Shape): Look {
  return {
    write([subject], earlier) {
      const map = subject === undefined ? NO_ENTITY : writeMap(schema, shape, subject, TOP, earlier?.parts[0]);
      return sheetOf({ ...map, text: `${map.text || '{}'}\n` });
    },
  };
}

export function listLook(schema: Schema, shape: Shape): Look {
  return {
    write: (subjects, earlier) => sheetOf(writeList(schema, shape, subjects, earlier?.parts[0])),
  };
}

const NO_ENTITY: Entry = { uid: '', type: '', at: 0, text: '', cells: [], held: NOTHING_HELD };

function sheetOf(part: Entry): Sheet {
  return { text: part.text, parts: [part] };
}
