/** The parts of one file, and the entities of the whole repository, by name. */
import type { Span } from '../../document/places/yaml-words.ts';
import { firstLine } from '../../document/syntax/lines.ts';
import type { Entity } from '../../model/entity.ts';
import { TITLE_FIELDS } from '../../model/rules/targets.ts';
import { folded } from '../../model/values/unicode.ts';
import { linksNaming } from '../../navigation/links/relations.ts';
import { type Location, locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { labelOf, wholeRecordsLike } from './suggesting/candidates.ts';
import type { Page } from './page.ts';

export interface Part extends Span {
  readonly name: string;
  readonly kind: 'heading' | 'entry' | 'key';
  /** Where its name stands. */
  readonly head: Span;
  readonly parts: Part[];
}

/** The keys at the top, the headings and the embedded entries, each within the part that holds it. */
export function outlineOf(page: Page): Part[] {
  const { text, headings } = page;
  const part = (kind: Part['kind'], name: string, head: Span, whole = head): Part => ({
    kind,
    name: name.trim() || '…',
    head,
    from: whole.from,
    to: whole.to,
    parts: [],
  });
  const lineStart = (at: number): number => text.lastIndexOf('\n', at - 1) + 1;
  const entries = page.entries
    .filter(({ isEmbedded }) => isEmbedded)
    .map((entry) => {
      const title = [...TITLE_FIELDS, 'key'].flatMap((key) => entry.cells.filter(({ field }) => field === key))[0];
      const line = firstLine(text.slice(entry.from, entry.to));
      return part(
        'entry',
        firstLine(String(title?.value ?? line)),
        { from: entry.from, to: entry.from + line.length },
        entry,
      );
    });
  const starts = new Set(entries.map(({ from }) => from));
  const sections = headings.flatMap((heading, at) => {
    const next = headings.slice(at + 1).find(({ level }) => level <= heading.level);
    const whole = { from: lineStart(heading.from), to: next ? lineStart(next.from) - 1 : text.length };
    return starts.has(whole.from) ? [] : part('heading', heading.text, heading, whole);
  });
  const keys = page.words.filter(({ role, trail }) => role === 'key' && trail.length === 0 && !page.isList);
  return nested([...keys.map((key) => part('key', key.text, key)), ...sections, ...entries]);
}

function nested(parts: Part[]): Part[] {
  const [top, open]: [Part[], Part[]] = [[], []];
  for (const part of parts.sort((a, b) => a.from - b.from || b.to - a.to)) {
    while (open.length > 0 && open.at(-1)!.to < part.to) open.pop();
    (open.at(-1)?.parts ?? top).push(part);
    open.push(part);
  }
  return top;
}

export interface Named extends Location {
  readonly name: string;
  readonly entity: Entity;
}

/** Records and configs by title or key, as far as a file shows them. */
export async function entitiesLike(tree: Tree, typed: string): Promise<Named[]> {
  const configs = tree.config.entities.filter(({ key }) => typed !== '' && folded(key ?? '').includes(folded(typed)));
  const entities = [...(await wholeRecordsLike(tree, typed)), ...configs];
  const places = await locateEach(tree, entities);
  return entities.flatMap((entity) => {
    const [place, label] = [places.get(entity.uid), labelOf(tree, entity)];
    const name = entity.key === null || entity.key === label ? label : `${label} (${entity.key})`;
    return place ? { ...place, entity, name } : [];
  });
}

/** How many links in other entities' texts lead to a page's own. */
export async function countBacklinks(page: Page): Promise<number> {
  const own = await page.own();
  if (own?.space !== 'record') return 0;
  const { links } = await linksNaming(page.tree, [own]);
  return links.filter(({ source, target }) => target?.uid === own.uid && source.uid !== own.uid).length;
}
