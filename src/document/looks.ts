import { invalid } from '../model/failure.ts';
import type { Schema } from '../model/schema/schema.ts';
import type { Subject } from './form.ts';
import { patchFrontmatter, readFrontmatter, writeFrontmatter } from './frontmatter.ts';
import type { Owner, Reading } from './read/ledger.ts';
import { countBreaks } from './syntax/lines.ts';
import { patchBody } from './write/patch-body.ts';
import { patchListFile, patchMap } from './write/patch-map.ts';
import { readBody } from './read/body.ts';
import { outlineFile, readListFile, readMap } from './read/map.ts';
import type { Shape } from './view/shape.ts';
import { type Entry, NOTHING_HELD, type Sheet } from './sheet.ts';
import type { View } from './view/view.ts';
import { writeBody } from './write/body.ts';
import { TOP, writeList, writeMap } from './write/map.ts';

/** What sets one kind of file apart from the others. */
export interface Look {
  /** Saved text is stored even where it equals the plain rendering. */
  readonly keepsText?: boolean;
  /** The plain rendering, with any further fields that the `earlier` text shows. */
  write(subjects: readonly Subject[], earlier?: Sheet): Sheet;
  /** Enters what differs from the base in the ledger. In a list file, `owner` gives the type of new entries. */
  read(reading: Reading, text: string, owner: Owner, base: Sheet | undefined): Sheet;
  /** The saved text with the fresh values in it; undefined if there is no way to keep any of it. */
  patch(saved: Sheet, fresh: Sheet): string | undefined;
}

export function markdownLook(schema: Schema, shape: Shape, view: View): Look {
  return {
    write([subject], earlier) {
      const front = writeFrontmatter(schema, shape, subject, earlier?.parts[0]);
      const body = writeBody(view, subject);
      const text = body.text === '' || body.text.endsWith('\n') ? body.text : `${body.text}\n`;
      return { text: front.text + text, parts: [front, { ...body, text, at: front.text.length }] };
    },
    read(reading, text, owner, base) {
      const front = readFrontmatter(reading, shape, text, owner, base);
      const at = front.text.length;
      const passage = { text: text.slice(at), line: 1 + countBreaks(front.text), role: 'body' } as const;
      return { text, parts: [front, { ...readBody(reading, view, passage, owner, base?.parts[1]), at }] };
    },
    patch(saved, fresh) {
      const front = patchFrontmatter(schema, saved.parts[0]!, fresh.parts[0]!);
      const body = patchBody(view, saved.parts[1]!, fresh.parts[1]!, 'body');
      return front === '' || body === '' || front.endsWith('\n') ? front + body : `${front}\n\n${body}`;
    },
  };
}

export function yamlLook(schema: Schema, shape: Shape): Look {
  return {
    write([subject], earlier) {
      const map = subject === undefined ? NO_ENTITY : writeMap(schema, shape, subject, TOP, earlier?.parts[0]);
      return sheetOf(map.text === '' ? { ...map, text: '{}\n', indent: undefined } : { ...map, text: `${map.text}\n` });
    },
    read(reading, text, owner, base) {
      if (base !== undefined && text.trim() === '') {
        throw invalid('the file is blank', 'To clear every field write {}; to delete the entity remove the file.', {
          line: 1,
        });
      }
      return sheetOf(readMap(reading, shape, outlineFile(text), owner, base?.parts[0]));
    },
    patch: (saved, fresh) => patchMap(schema, saved.parts[0]!, fresh.parts[0]!),
  };
}

export function listLook(schema: Schema, shape: Shape): Look {
  return {
    write: (subjects, earlier) => sheetOf(writeList(schema, shape, subjects, earlier?.parts[0])),
    read: (reading, text, owner, base) => sheetOf(readListFile(reading, shape, text, owner.type, base?.parts[0])),
    patch: (saved, fresh) => patchListFile(schema, saved.parts[0]!, fresh.parts[0]!),
  };
}

const NO_ENTITY: Entry = { uid: '', type: '', at: 0, text: '', cells: [], held: NOTHING_HELD };

function sheetOf(part: Entry): Sheet {
  return { text: part.text, parts: [part] };
}
