/** What mends a problem: an edit of the text, or a change of the repository after which the text is right. */
import { basename, dirname, join } from 'node:path/posix';
import { anchorFor } from '../../document/links/headings.ts';
import type { Span } from '../../document/places/yaml-words.ts';
import { lineEnd } from '../../document/syntax/lines.ts';
import { type Json, refOf } from '../../model/entity.ts';
import { findLikelyTargets, takesType, titleOf } from '../../model/rules/targets.ts';
import { optionsFor, targetType } from '../../model/schema/lookup.ts';
import { isKey } from '../../model/values/keys.ts';
import { nearest, quote } from '../../model/wording.ts';
import { fileNamesFor, readingsOf, vaultOf } from '../../navigation/links/vault.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { folderAt } from '../read/folders.ts';
import type { Addition } from './additions.ts';
import { type Mention, mentionAt } from './position/mentions.ts';
import type { Page } from './page.ts';
import { pairOn, type Problem } from './problems.ts';
import { fieldNamed } from './position/senses.ts';
import { namesFor, spelled } from './suggesting/suggestions.ts';

export type Fix = { readonly title: string } & (
  { readonly edit: Span & { readonly text: string } } | { readonly addition: Addition }
);

const NEAREST = 3;

export async function fixesFor(page: Page, problem: Problem): Promise<Fix[]> {
  if (problem.of === 'broken-link') return fixesOfLink(page, problem.link);
  if (problem.of !== 'save' || problem.finding.kind === 'conflict') return [];
  const mention = mentionAt(page, problem.from) ?? (await inUnreadEntry(page, problem));
  if (mention === undefined || mention.from !== problem.from || mention.to !== problem.to) return [];
  const { sense, text } = mention;
  const replacing = (names: Iterable<string>): Fix[] =>
    nearestOf(text, names).map((name) => ({
      title: `Change to ${quote(name)}`,
      edit: { from: mention.from, to: mention.to, text: spelled(name, mention) },
    }));
  if (sense.is === 'link') return [];
  if (sense.is === 'value' && sense.field.dataType === 'relation') {
    const { field, type } = sense;
    const likely = await findLikelyTargets([field], page.tree.snapshot);
    const allowed = likely.filter((one) => takesType(field, type?.fields.get(field.key) ?? {}, one.type));
    const refs = new Map(
      allowed.flatMap((one) => [titleOf(one) ?? refOf(one), refOf(one)].map((name) => [name, refOf(one)])),
    );
    const near = new Set(nearestOf(text, refs.keys()).map((name) => refs.get(name)!));
    return [...[...near].flatMap((ref) => replacing([ref])), ...creatingTarget(page, mention, targetType(field, type))];
  }
  const fixes = replacing(namesFor(page.tree.config, sense).map(({ name }) => name.replace(/:$/, '')));
  if (sense.is === 'value' && sense.space === 'record' && optionsFor(sense.field, sense.type).length > 0) {
    const addition = { add: 'option', field: sense.field.key, type: sense.type?.key, option: text } as const;
    fixes.push({ title: `Add the option ${quote(text)} to ${sense.field.key}`, addition });
  }
  if (sense.is !== 'field') return fixes;
  const isNew = fieldNamed(page.tree.config.schemas[sense.space], sense.type, text) === undefined;
  if (sense.space === 'record' && isNew && isKey(text)) {
    const title = `Add the field ${quote(text)} to ${sense.type?.key ?? 'the config'}`;
    fixes.push({ title, addition: { add: 'field', field: text, type: sense.type?.key } });
  }
  const pair = pairOn(page, problem.finding.line);
  if (pair?.from !== mention.from) return fixes;
  const line = { from: page.text.lastIndexOf('\n', pair.from) + 1, to: lineEnd(page.text, pair.to) + 1 };
  return [...fixes, { title: 'Remove this line', edit: { ...line, text: '' } }];
}

/** A text that is refused as it is read has no entries to look in, but its refusal names the field. */
async function inUnreadEntry(
  page: Page,
  { from, to, finding }: Problem & { of: 'save' },
): Promise<Mention | undefined> {
  const schema = page.tree.config.schemas[page.space];
  const field = schema.fields.get(finding.field ?? '');
  const text = page.text.slice(from, to);
  if (field === undefined || !finding.message.includes(quote(text))) return undefined;
  const entity = (await page.tree.readers[page.space].get([finding.entity ?? []].flat())).get(finding.entity ?? '');
  return {
    from,
    to,
    text,
    sense: { is: 'value', space: page.space, field, type: schema.types.get(entity?.type ?? '') },
  };
}

/** Those that a word is the start of come first. */
function nearestOf(typed: string, names: Iterable<string>): string[] {
  const [rest, found] = [new Set(names), [] as string[]];
  while (found.length < NEAREST && rest.size > 0) {
    const longer = [...rest].filter((name) => typed !== '' && name.toLowerCase().startsWith(typed.toLowerCase()));
    found.push(nearest(typed, longer.length > 0 ? longer : rest)!);
    rest.delete(found.at(-1)!);
  }
  return found;
}

function creatingTarget({ tree }: Page, { text }: Mention, type: string | undefined): Fix[] {
  const fields = tree.config.schemas.record.types.get(type ?? '')?.fields;
  if (type === undefined || fields === undefined) return [];
  const values: Record<string, Json> = { type, ...(isKey(text) && { key: text }) };
  const titleField = ['title', 'name'].find((key) => fields.has(key));
  if (titleField !== undefined) values[titleField] = text;
  return [{ title: `Create the ${type} ${quote(text)}`, addition: { add: 'record', values } }];
}

/** Offers each place at which the link would find a new file, and an item takes one. Its own folder comes first. */
async function fixesOfLink(page: Page, link: Page['links'][number]): Promise<Fix[]> {
  const folder = await page.folder();
  const readings = readingsOf({ ...link, kind: 'markdown', folder }, vaultOf(page.tree.catalog, folder));
  const fixes: Fix[] = [];
  for (const path of new Set(readings.map(({ path }) => join(dirname(path), fileNamesFor(path).at(-1)!)))) {
    const places = (await folderAt(page.tree, dirname(path)))?.places ?? [];
    const isOtherFile = /\.(?!md$)[a-z]{2,4}$/i.test(link.path);
    if (!isOtherFile && fitsIn(places, basename(path), 'file').length > 0)
      fixes.push({ title: `Create ${path}`, addition: { add: 'file', path } });
  }
  return fixes;
}

/** A list of links to the headings after an offset, to stand on its line. */
export function tableOfContents(page: Page, offset: number): Fix[] {
  const headings = page.headings.filter(({ from }) => from > offset);
  const from = page.text.lastIndexOf('\n', offset - 1) + 1;
  if (headings.length < 2 || lineEnd(page.text, from) > from) return [];
  const top = Math.min(...headings.map(({ level }) => level));
  const lines = headings.map(
    ({ level, text }) => `${'  '.repeat(level - top)}- [${text}](#${anchorFor('markdown', text)})\n`,
  );
  return [{ title: 'Insert a table of contents', edit: { from, to: from, text: `\n${lines.join('')}` } }];
}
