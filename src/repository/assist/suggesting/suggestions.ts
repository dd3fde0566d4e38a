/** What may be typed at a position. */
import type { Span } from '../../../document/places/yaml-words.ts';
import { flowText, scalarText } from '../../../document/syntax/yaml-output.ts';
import { DEFAULT_VIEWS } from '../../../document/view/definition.ts';
import { refOf } from '../../../model/entity.ts';
import { takesType, titleOf } from '../../../model/rules/targets.ts';
import { optionsFor } from '../../../model/schema/lookup.ts';
import type { Config } from '../../../model/schema/schema.ts';
import { MOST_OFFERED, recordsLike } from './candidates.ts';
import { kindOf } from '../descriptions.ts';
import { suggestionsInLink } from './link-suggestions.ts';
import { type Mention, mentionBeingTyped } from '../position/mentions.ts';
import type { Page } from '../page.ts';
import type { Sense } from '../position/senses.ts';
import type { Suggestion, Suggestions } from './suggestion.ts';

export async function suggestionsAt(page: Page, offset: number): Promise<Suggestions | undefined> {
  const inLink = await suggestionsInLink(page, offset);
  const mention = inLink ? undefined : mentionBeingTyped(page, offset);
  if (mention === undefined || mention.sense.is === 'link') return inLink;
  const { sense, word } = mention;
  const from = Math.min(mention.from, offset);
  const span: Span = { from, to: Math.max(mention.to, offset) };
  const typed = page.text.slice(from, offset);
  const stored = sense.is === 'value' ? await storedValues(page, sense, typed) : undefined;
  const isKey = word?.role === 'key';
  const taken = new Set(isKey && mention.text === word.text ? keysBeside(page, mention) : []);
  const lead = page.text[from - 1] === ':' && word?.from === from && word.style !== 'quoted' ? ' ' : '';
  const isOnlyName = page.space === 'config' && word?.trail.at(-1) === 'fields';
  const colon = isKey && !isOnlyName && !/^(?:\.|["']?\s*:)/.test(page.text.slice(span.to, span.to + 4)) ? ': ' : '';
  // A modifier brings its colon along, unless that stands there already.
  const bare = (name: string): string =>
    page.text[span.to] === ':' && word === undefined ? name.replace(/:$/, '') : name;
  const all = (stored ?? namesFor(page.tree.config, sense, isKey ? shownInBody(page) : undefined)).filter(
    ({ name }) => !taken.has(name),
  );
  return {
    ...span,
    isPartial: stored !== undefined,
    items: all.map((item) => ({ ...item, inserted: lead + spelled(bare(item.name), mention) + colon })),
  };
}

/** Those that the config alone knows. */
export function namesFor(config: Config, sense: Sense, except: ReadonlySet<string> = new Set()): Suggestion[] {
  const named = (kind: Suggestion['kind'], names: Iterable<string>): Suggestion[] =>
    [...names].map((name) => ({ name, kind }));
  switch (sense.is) {
    case 'field': {
      const { fields } = config.schemas[sense.space];
      const own = sense.among ?? (sense.type ? ['key', ...sense.type.fields.keys()] : [...fields.keys()]);
      const offered = [...new Set(own)].flatMap((key): Suggestion | [] => {
        const name = sense.type?.fields.get(key)?.as ?? key;
        const field = name === '' || except.has(key) ? undefined : fields.get(key);
        return field ? { name, kind: 'field', detail: kindOf(field) } : [];
      });
      return [...offered, ...named('option', sense.or ?? [])];
    }
    case 'value':
      return named(
        'option',
        sense.field.dataType === 'boolean' ? ['true', 'false'] : optionsFor(sense.field, sense.type),
      );
    case 'config': {
      const own = config.entities.flatMap(({ type, key }) => (type === sense.type ? (key ?? []) : []));
      return named('config', new Set([...own, ...(sense.type === 'View' ? Object.values(DEFAULT_VIEWS) : [])]));
    }
    case 'keyword':
      return named('option', sense.among);
  }
}

/** A name as it must be written in the place of a mention. */
export function spelled(name: string, { word, sense }: Mention): string {
  const isText = sense.is === 'value' && sense.field.dataType !== 'boolean';
  if (word === undefined || word.style === 'quoted' || !isText) return name;
  return word.style === 'flow' ? flowText(name, 'text') : scalarText(name, 0, 'text');
}

/** The targets of a relation, and the values in use of a field of free words. Undefined for any other field. */
async function storedValues(
  { tree, uid }: Page,
  { space, field, type }: Extract<Sense, { is: 'value' }>,
  typed: string,
): Promise<Suggestion[] | undefined> {
  if (space !== 'record') return undefined;
  if (field.dataType === 'relation') {
    const constraints = type?.fields.get(field.key) ?? {};
    const records = await recordsLike(tree, typed, constraints.only ?? field.range);
    return records
      .filter((one) => one.uid !== uid && takesType(field, constraints, one.type))
      .map((one) => ({ name: refOf(one), kind: 'record', label: titleOf(one), detail: `${one.type} ${refOf(one)}` }));
  }
  const isFreeOption = field.dataType === 'option' && optionsFor(field, type).length === 0;
  if (!isFreeOption && !(field.dataType === 'plaintext' && field.many)) return undefined;
  return (await tree.snapshot.textsStarting(field.key, typed, MOST_OFFERED)).map((name) => ({ name, kind: 'option' }));
}

/** The other keys of the map that a key is typed into. */
function keysBeside({ words, text }: Page, { word }: Mention): string[] {
  const { trail, from } = word!;
  const startsItem = (at: number): boolean => /-\s+$/.test(text.slice(text.lastIndexOf('\n', at - 1) + 1, at));
  const keys = words.filter((one) => one.role === 'key' && one.from !== from && one.trail.length <= trail.length);
  const isOutside = (one: (typeof keys)[number]): boolean => one.trail.length < trail.length;
  const [before, after] = [keys.filter((one) => one.from < from), keys.filter((one) => one.from > from)];
  const start = before.findLastIndex((one) => isOutside(one) || startsItem(one.from));
  const end = after.findIndex((one) => isOutside(one) || startsItem(one.from));
  const around = [
    ...(startsItem(from) ? [] : before.slice(Math.max(0, start))),
    ...after.slice(0, end < 0 ? undefined : end),
  ];
  return word!.style === 'flow' ? [] : around.filter((one) => !isOutside(one)).map((one) => one.text);
}

/** A field that the body of a Markdown file shows has no place in its frontmatter. */
function shownInBody({ isMarkdown, file }: Page): Set<string> {
  return new Set(isMarkdown ? file.item?.form.bodyFields : []);
}
