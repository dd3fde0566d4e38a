import { invalid } from '../model/failure.ts';
import type { Schema } from '../model/schema/schema.ts';
import type { Subject } from './form.ts';
import { patchFrontmatter, readFrontmatter, writeFrontmatter } from './closed-frontmatter.ts';
import type { Owner, Reading } from './read/edit-collector.ts';
import { countBreaks } from './syntax/lines.ts';
import { patchBody } from './write/patch-body.ts';
import { patchListFile, patchMap } from './write/patch-map.ts';
import { readBody } from './read/body.ts';
import { outlineFile, readListFile, readMap } from './read/map.ts';
import type { Shape } from './view/shape.ts';
import { type Entry, NO_ENTITY, type Sheet } from './sheet.ts';
import type { View } from './view/view.ts';
import { writeBody } from './write/body.ts';
import { TOP, writeList, writeMap } from './write/map.ts';

/** Writes, reads and patches one kind of file: Markdown, a YAML map or a list. */
export interface Codec {
  /** Saved text is stored even where it equals the plain rendering. */
  readonly keepsText?: boolean;
  /** The plain rendering, with any further fields that the `earlier` text shows. */
  write(subjects: readonly Subject[], earlier?: Sheet): Sheet;
  /** Collects what differs from the base. In a list file, `owner` gives the type of new entries. */
  read(reading: Reading, text: string, owner: Owner, base: Sheet | undefined): Sheet;
  /** The saved text with the fresh values in it; undefined if there is no way to keep any of it. */
  patch(saved: Sheet, fresh: Sheet): string | undefined;
}

/** A Markdown file whose frontmatter may depend on the text of its body. */
export function writeMarkdown(view: View, subject: Subject | undefined, frontFor: (body: string) => Entry): Sheet {
  const body = writeBody(view, subject);
  const text = body.text === '' || body.text.endsWith('\n') ? body.text : `${body.text}\n`;
  const front = frontFor(text);
  return { text: front.text + text, parts: [front, { ...body, text, at: front.text.length }] };
}

/** Reads the rest of a Markdown file whose frontmatter has been read. */
export function readMarkdown(
  view: View,
  front: Entry,
  ...[reading, text, owner, base]: Parameters<Codec['read']>
): Sheet {
  const at = front.text.length;
  const passage = { text: text.slice(at), line: 1 + countBreaks(front.text), role: 'body' } as const;
  return { text, parts: [front, { ...readBody(reading, view, passage, owner, base?.parts[1]), at }] };
}

export function markdownCodec(schema: Schema, shape: Shape, view: View): Codec {
  return {
    write: ([subject], earlier) =>
      writeMarkdown(view, subject, () => writeFrontmatter(schema, shape, subject, earlier?.parts[0])),
    read: (reading, text, owner, base) =>
      readMarkdown(view, readFrontmatter(reading, shape, text, owner, base), reading, text, owner, base),
    patch(saved, fresh) {
      const front = patchFrontmatter(schema, saved.parts[0]!, fresh.parts[0]!);
      const body = patchBody(view, saved.parts[1]!, fresh.parts[1]!, 'body');
      return front === '' || body === '' || front.endsWith('\n') ? front + body : `${front}\n\n${body}`;
    },
  };
}

export function yamlCodec(schema: Schema, shape: Shape): Codec {
  return {
    write([subject], earlier) {
      const map = subject === undefined ? NO_ENTITY : writeMap(schema, shape, subject, TOP, earlier?.parts[0]);
      return sheetOf(map.text === '' ? { ...map, text: '{}\n', indent: undefined } : { ...map, text: `${map.text}\n` });
    },
    read(reading, text, owner, base) {
      if (base !== undefined && text.trim() === '') {
        const remedy =
          'To delete the entity remove the file. To clear its fields keep only the required ones, or write {} if it has none.';
        throw invalid('the file is blank', remedy, { line: 1 });
      }
      return sheetOf(readMap(reading, shape, outlineFile(text), owner, base?.parts[0]));
    },
    patch: (saved, fresh) => patchMap(schema, saved.parts[0]!, fresh.parts[0]!),
  };
}

export function listCodec(schema: Schema, shape: Shape): Codec {
  return {
    write: (subjects, earlier) => sheetOf(writeList(schema, shape, subjects, earlier?.parts[0])),
    read: (reading, text, owner, base) => sheetOf(readListFile(reading, shape, text, owner.type, base?.parts[0])),
    patch: (saved, fresh) => patchListFile(schema, saved.parts[0]!, fresh.parts[0]!),
  };
}

function sheetOf(part: Entry): Sheet {
  return { text: part.text, parts: [part] };
}
