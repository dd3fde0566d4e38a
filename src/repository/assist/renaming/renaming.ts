/** What can be renamed at a position, and the intents that do it. A new kind of name is one more case here. */
import { basename, dirname, extname, join } from 'node:path/posix';
import type { Heading } from '../../../document/links/headings.ts';
import type { Span } from '../../../document/places/yaml-words.ts';
import { type Entity, valueOf } from '../../../model/entity.ts';
import { Failure } from '../../../model/failure.ts';
import { TITLE_FIELDS } from '../../../model/rules/targets.ts';
import { isVerbatim } from '../../../navigation/items/pattern.ts';
import { lastStepOf } from '../../../navigation/links/by-name.ts';
import type { Intent } from '../../change/intent.ts';
import { intentToMove } from '../../links/move-with-links.ts';
import { intentsToRenameHeading } from './heading-rename.ts';
import { type Mention, mentionAt } from '../position/mentions.ts';
import { holds, type Page } from '../page.ts';
import { intentsToMigrate, renameOfDefinition, renameOfUse, type SchemaRename } from './schema-rename.ts';
import { entityAround, type Subject, subjectOf } from '../position/subjects.ts';

export interface Renaming extends Span {
  /** As it is now. */
  readonly name: string;
  intentsFor(name: string): Intent[] | Promise<Intent[]>;
}

type Renamer = Omit<Renaming, keyof Span>;

/** Throws where there is nothing to rename. */
export async function renamingAt(page: Page, offset: number): Promise<Renaming> {
  const word = page.words.find((one) => one.role === 'value' && holds(one, offset));
  const defined = word && (await renameOfDefinition(page, word.trail.join('.'), word.text));
  if (defined) return { ...schemaRenamer(page, defined), from: word.from, to: word.to };
  const mention = mentionAt(page, offset);
  const subject = mention && (await subjectOf(page, mention));
  const named = mention && subject && (await renamerOf(page, mention, subject));
  if (named) return { ...named, from: mention.from, to: mention.to };
  if (mention?.sense.is === 'link') throw new Failure('not-found', 'this link leads to nothing that could be renamed');
  const heading = page.headings.find((one) => holds(one, offset));
  if (heading && page.file.base) return { ...headingRenamer(page, heading), from: heading.from, to: heading.to };
  const { item, base, path } = page.file;
  const isNote = base !== undefined && item !== null && isVerbatim(lastStepOf(item));
  if (isNote && mention?.word === undefined) return { ...fileRenamer(page, path), from: offset, to: offset };
  throw new Failure(
    'usage',
    'there is nothing to rename here',
    'Go to a key, a title, a heading, a link, a field or an option.',
  );
}

async function renamerOf(page: Page, mention: Mention, subject: Subject): Promise<Renamer | undefined> {
  const ofSchema = renameOfUse(page, subject, mention.text);
  if (ofSchema) return schemaRenamer(page, ofSchema);
  switch (subject.is) {
    case 'entity': {
      const { entity } = subject;
      const isKey = entity.key?.toLowerCase() === mention.text.toLowerCase() || entity.uid === mention.text;
      const title = TITLE_FIELDS.find((key) => valueOf(entity, key) !== undefined);
      return entity.space === 'record' ? valueRenamer(page, entity, isKey ? 'key' : (title ?? 'key')) : undefined;
    }
    case 'file':
      if (subject.entity === undefined || mention.text === '') return undefined;
      return subject.way === 'key' ? valueRenamer(page, subject.entity, 'key') : fileRenamer(page, subject.path!);
    case 'value': {
      const isName = subject.space === 'record' && ['key', ...TITLE_FIELDS].includes(subject.field.key);
      const entity = isName && page.space === 'record' ? await entityAround(page, mention.from) : undefined;
      // An entry between braces has no place of its own, and would be taken for the one around it.
      const isItsOwn =
        (mention.word?.trail.length ?? 1) === 1 || (entity && valueOf(entity, subject.field.key) === mention.text);
      return entity && isItsOwn ? valueRenamer(page, entity, subject.field.key) : undefined;
    }
    case 'field':
      return undefined;
  }
}

function following(page: Page): Intent {
  return { kind: 'follow-links', loose: page.loose() };
}

function valueRenamer(page: Page, entity: Entity, field: string): Renamer {
  return {
    name: String(valueOf(entity, field) ?? ''),
    intentsFor: (name) => [{ kind: 'set', ref: entity.uid, values: new Map([[field, name]]) }, following(page)],
  };
}

/** A name with a slash also moves the file, from its folder. */
function fileRenamer(page: Page, from: string): Renamer {
  const extension = extname(from);
  return {
    name: basename(from, extension),
    async intentsFor(name) {
      const to = join(dirname(from), name.endsWith(extension) ? name : name + extension);
      if (page.loose().has(to)) throw new Failure('exists', `${to} exists`, 'Choose another name.');
      return [await intentToMove(page.tree, from, to), following(page)];
    },
  };
}

function schemaRenamer(page: Page, rename: SchemaRename): Renamer {
  return { name: rename.from, intentsFor: (name) => intentsToMigrate(page, rename, name) };
}

function headingRenamer(page: Page, heading: Heading): Renamer {
  return { name: heading.text, intentsFor: (name) => intentsToRenameHeading(page, heading, name) };
}
