/** What an editor shows about a position, in Markdown, and beside a relation's members. */
import { headingsIn, namesHeading } from '../../document/links/headings.ts';
import type { Span } from '../../document/places/yaml-words.ts';
import { outlineFrontmatter } from '../../document/syntax/frontmatter.ts';
import { type Entity, isList, isMap, valueOf } from '../../model/entity.ts';
import { titleOf } from '../../model/rules/targets.ts';
import { optionsFor } from '../../model/schema/lookup.ts';
import type { Config, Field } from '../../model/schema/schema.ts';
import { locate } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { lastChangeOf } from '../read/log/last-change.ts';
import { labelOf } from './suggesting/candidates.ts';
import { textAt } from './locations.ts';
import { type Mention, mentionAt, relationsIn } from './position/mentions.ts';
import type { Page } from './page.ts';
import { entityAround, type OfField, type Subject, subjectOf, targetsNamed } from './position/subjects.ts';

export type Told = Span & { readonly text: string };

const LINES_SHOWN = 8;
const LONGEST_PREVIEW = 1000;

export async function descriptionAt(page: Page, offset: number): Promise<Told | undefined> {
  const mention = mentionAt(page, offset);
  const subject = mention && (await subjectOf(page, mention));
  if (mention === undefined || subject === undefined) return undefined;
  const parts = await Promise.all([describe(page, subject), lastChange(page, mention, subject)]);
  return { from: mention.from, to: mention.to, text: parts.flat().filter(Boolean).join('\n\n') };
}

/** The title of each target that the text names otherwise. */
export async function titlesIn(page: Page, { from, to }: Span): Promise<Told[]> {
  const members = relationsIn(page).filter((member) => member.to >= from && member.from <= to);
  const targets = await targetsNamed(page, members);
  return members.flatMap((member, at) => {
    const title = targets[at] && titleOf(targets[at]);
    const end = member.to + Number(member.word?.style === 'quoted');
    return title && title !== member.text ? { from: member.from, to: end, text: title } : [];
  });
}

export function kindOf({ dataType, many, format }: Field): string {
  return `${many ? 'list of ' : ''}${dataType}${format ? ` (${format})` : ''}`;
}

/** Users' text stays text. */
function escaped(text: string): string {
  return text.replace(/[\\`*_[\]<>]/g, '\\$&');
}

async function describe(page: Page, subject: Subject): Promise<string[]> {
  const { tree } = page;
  switch (subject.is) {
    case 'field':
      return describeField(tree.config, subject);
    case 'value':
      return [describeOption(tree.config, subject), ...describeField(tree.config, subject)];
    case 'entity':
      return describeEntity(tree, subject.entity);
    case 'file': {
      const { entity, path, anchor } = subject;
      if (path === null) return describeEntity(tree, entity!);
      const text = path === page.file.path ? page.text : await textAt(tree, path);
      return [entity && text !== undefined ? headline(tree, entity) : '', escaped(path), preview(text ?? '', anchor)];
    }
  }
}

function headline(tree: Tree, entity: Entity): string {
  return `**${escaped(labelOf(tree, entity))}** · ${escaped([entity.type, entity.key].filter(Boolean).join(' '))}`;
}

async function describeEntity(tree: Tree, entity: Entity): Promise<string[]> {
  const [place] = await locate(tree, entity, false);
  const isOwnPage = entity.space === 'record' && place?.line === undefined && place?.path.endsWith('.md');
  const text = isOwnPage ? await textAt(tree, place!.path) : valueOf(entity, 'description');
  const content = entity.type === 'View' && entity.space === 'config' ? valueOf(entity, 'viewContent') : undefined;
  const quoted = content === undefined ? '' : preview(String(content)).replace(/^/gm, '    ');
  return [
    headline(tree, entity),
    escaped(place?.path ?? ''),
    preview(String(text ?? ''), undefined, titleOf(entity)),
    quoted,
  ];
}

/** The first lines of a body, or of the section that an anchor names. */
function preview(text: string, anchor?: string, title?: string): string {
  const heading = anchor === undefined ? undefined : headingsIn(text).find((one) => namesHeading(anchor, one.text));
  const from = heading ? text.lastIndexOf('\n', heading.from) + 1 : (outlineFrontmatter(text)?.text.length ?? 0);
  const lines = text
    .slice(from, from + LONGEST_PREVIEW)
    .toWellFormed()
    .trim()
    .split('\n');
  return lines
    .slice(Number(lines[0] === `# ${title}`))
    .join('\n')
    .trim()
    .split('\n', LINES_SHOWN)
    .join('\n')
    .trim();
}

function describeField(config: Config, { space, field, type }: OfField): string[] {
  const own = space === 'record' ? config.byKey.get(field.key) : undefined;
  const rules = type?.fields.get(field.key) ?? {};
  const facts = {
    options: optionsFor(field, type).join(', '),
    'points at': field.dataType === 'relation' ? (rules.only ?? field.range)?.join(', ') : undefined,
    'inverse of': field.inverseOf,
    attributes: field.attributes?.join(', '),
    default: rules.default ?? field.default,
    always: rules.value,
    'at least': rules.min,
    'at most': rules.max,
    'only when': rules.when ?? field.when,
  };
  const listed = Object.entries(facts).flatMap(([name, value]) =>
    value === undefined || value === ''
      ? []
      : `- ${name}: ${escaped(typeof value === 'string' ? value : JSON.stringify(value))}`,
  );
  const marks = [kindOf(field), rules.required && 'required', field.unique && 'unique'].filter(Boolean).join(', ');
  const meaning = own?.type === 'Field' ? (own.fields['description'] ?? '') : '';
  return [`**${escaped(rules.as || field.key)}** · ${marks}`, String(meaning), listed.join('\n')];
}

function describeOption(config: Config, { field, text }: OfField & { readonly text: string }): string {
  const options = config.byKey.get(field.key)?.fields['options'];
  const own = (isList(options) ? options : []).filter(isMap).find(({ key }) => key === text);
  const words = [own?.['name'], own?.['description']].filter((one) => typeof one === 'string');
  return words.length === 0 ? '' : `**${escaped(text)}**: ${words.join('. ')}`;
}

/** Of the stored value of the field that a mention belongs to. */
async function lastChange(page: Page, { sense, from }: Mention, subject: Subject): Promise<string> {
  const own = sense.is === 'value' ? sense : subject.is === 'field' ? subject : undefined;
  const entity = own?.space === page.space ? await entityAround(page, from) : undefined;
  if (own === undefined || entity === undefined || valueOf(entity, own.field.key) === undefined) return '';
  const entry = await lastChangeOf(page.file.repository.store, entity.uid, own.field.key, page.tree.version);
  if (entry === undefined) return '';
  const time = new Date(entry.time).toLocaleString('sv').slice(0, 16);
  return `${escaped(own.field.key)} was last changed by ${escaped(entry.author)} on ${time}, in version ${entry.version}.`;
}
