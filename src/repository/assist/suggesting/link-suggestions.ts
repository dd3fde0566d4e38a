/** The files and headings for a link that is being typed. */
import { basename, relative } from 'node:path/posix';
import { percentDecoded, type WrittenLink } from '../../../document/links/find.ts';
import { anchorFor, headingsIn } from '../../../document/links/headings.ts';
import { canName, destinationFor } from '../../../document/links/rewrite.ts';
import { fencedIn } from '../../../document/syntax/code-fences.ts';
import { isAttachment } from '../../../model/attachment.ts';
import { folded } from '../../../model/values/unicode.ts';
import { targetsOf } from '../../../navigation/links/targets.ts';
import { isInside, vaultOf } from '../../../navigation/links/vault.ts';
import { attachmentsLike, wholeRecordsLike } from './candidates.ts';
import { textAt } from '../locations.ts';
import type { Page } from '../page.ts';
import type { Suggestion, Suggestions } from './suggestion.ts';

const OPEN_LINK = /(?:(?<wiki>\[\[)(?<name>[^[\]|#]*)|\]\((?![a-z]+:)(?<path>[^\s()#]*))(?:#(?<anchor>[^[\]|#()]*))?$/;
const LONGEST = 1000;

/** Undefined outside a link. */
export async function suggestionsInLink(page: Page, offset: number): Promise<Suggestions | undefined> {
  const { text } = page;
  const line = text.slice(Math.max(text.lastIndexOf('\n', offset - 1) + 1, offset - LONGEST), offset);
  const { wiki, name, path, anchor } = OPEN_LINK.exec(line)?.groups ?? {};
  const written = name ?? path;
  if (written === undefined || page.space !== 'record' || fencedIn(text)(offset)) return undefined;
  const link = wiki
    ? ({ kind: 'wiki', path: written.trim() } as const)
    : ({ kind: 'markdown', path: percentDecoded(written) } as const);
  const rest = (wiki ? /^[^[\]|#\n]*(?=\]\]|[|#])/ : /^[^\s()#]*(?=[)#])/).exec(
    text.slice(offset, offset + LONGEST),
  )?.[0];
  const closer = rest !== undefined ? '' : wiki ? ']]' : ')';
  const items = await (anchor === undefined ? files(page, link) : headings(page, link));
  return {
    from: offset - (anchor ?? written).length,
    to: offset + (rest?.length ?? 0),
    isPartial: anchor === undefined,
    items: items.map((item) => ({ ...item, inserted: item.name + closer })),
  };
}

type Typed = Pick<WrittenLink, 'kind' | 'path'>;

async function files(page: Page, { kind, path: typed }: Typed): Promise<Suggestion[]> {
  const { tree } = page;
  const start = typed.split('/').at(-1)!;
  const typedFolder = folded(typed.slice(0, typed.length - start.length)).replace(/^(?:\.{0,2}\/)+/, '');
  const [records, folder, attachments] = await Promise.all([
    wholeRecordsLike(tree, start),
    page.folder(),
    attachmentsLike(tree, start),
  ]);
  records.push(...attachments);
  const targets = await targetsOf(tree, records);
  const found = records.flatMap((record) => {
    const [best] = targets.get(record.uid) ?? [];
    return best?.kind === 'file' && record.uid !== page.uid ? { record, path: best.path } : [];
  });
  const vault = vaultOf(tree.catalog, folder);
  return found.flatMap(({ record, path }): Suggestion | [] => {
    if (!folded(path).includes(typedFolder)) return [];
    const shown = { kind: 'file', detail: path, label: basename(path, '.md') } as const;
    if (kind === 'markdown') return { ...shown, name: destinationFor('', { from: 0, to: 0 }, relative(folder, path)) };
    const hasNamesake = found.some((one) => one.path !== path && folded(basename(one.path)) === folded(basename(path)));
    const whole = isInside(vault, path) ? relative(vault, path) : path;
    const name = (hasNamesake ? whole : basename(path)).replace(/\.md$/, '');
    const usable = canName('wiki', name) ? name : isAttachment(record) ? null : record.key;
    return usable === null ? [] : { ...shown, name: usable };
  });
}

async function headings(page: Page, link: Typed): Promise<Suggestion[]> {
  const [target] = link.path === '' ? [] : await page.follow([link]);
  const text = link.path === '' ? page.text : target?.path ? await textAt(page.tree, target.path) : undefined;
  return headingsIn(text ?? '').map(({ text }) => ({ kind: 'heading', label: text, name: anchorFor(link.kind, text) }));
}
