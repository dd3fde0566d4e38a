/** What an editor marks in an open file. An error is a refusal that its save would meet, and nothing else is one. */
import { basename } from 'node:path/posix';
import type { WrittenLink } from '../../document/links/find.ts';
import { partsOf, type Span } from '../../document/places/yaml-words.ts';
import { lineEnd } from '../../document/syntax/lines.ts';
import { folded } from '../../model/values/unicode.ts';
import { quote } from '../../model/wording.ts';
import { filesCalled } from '../../navigation/links/by-name.ts';
import { fileNamesFor } from '../../navigation/links/vault.ts';
import { type Finding, findingsOf } from '../lint.ts';
import { pathIn } from './beside-editor.ts';
import { slotsOf } from './position/mentions.ts';
import { intentToSave, isSameText } from './open-file.ts';
import type { Page } from './page.ts';

export type Problem = Span & {
  readonly severity: 'error' | 'warning' | 'note';
  readonly message: string;
} & (
    | { readonly of: 'save'; readonly finding: Finding }
    | { readonly of: 'broken-link' | 'ambiguous-link'; readonly link: WrittenLink }
    | { readonly of: 'outdated' | 'refused' | 'read-only' }
  );

const MOST_ERRORS = 5;
const QUOTED = /"(?:[^"\\]|\\.)*"/;

export async function problemsOf(page: Page): Promise<Problem[]> {
  const all = await Promise.all([problemsOfSave(page), problemsOfLinks(page), newsOf(page)]);
  return all.flat();
}

export async function problemsOfSave(page: Page): Promise<Problem[]> {
  if (page.file.item === null && page.file.base === undefined) return [];
  const findings = await lintText(page, page.file.typed);
  const further = findings[0]?.severity === 'error' ? await errorsAfter(page, findings[0]) : [];
  return [...findings, ...further].map((finding) => {
    const { severity, kind, field, message, remedy } = finding;
    // The remedy of a conflict speaks of a rejected file, which only a save leaves.
    const advice = kind === 'conflict' && field !== null ? 'Reload the file, and redo the change.' : remedy;
    const text = [field === null ? message : `${field}: ${message}`, advice].filter(Boolean).join('\n');
    return { ...spanOf(page, finding), severity, message: text, of: 'save', finding };
  });
}

function lintText({ file }: Page, text: string): Promise<Finding[]> {
  return findingsOf(() => file.repository.plan(file.tree, [intentToSave(file, text)]));
}

/** A save stops at its first fault. Where that is one line of YAML, the others show once the line is a comment. */
async function errorsAfter(page: Page, first: Finding): Promise<Finding[]> {
  const errors = [first];
  const { fields } = page.tree.config.schemas.record;
  // A rule with a condition may turn on the very value that was taken out.
  const isCertain = ({ field, line }: Finding): boolean =>
    (fields.get(field ?? '')?.when ?? page.type?.fields.get(field ?? '')?.when) === undefined &&
    !errors.some((error) => error.line === line) &&
    pairOn(page, line) !== undefined;
  for (let text = page.text; page.space === 'record' && errors.length < MOST_ERRORS;) {
    const pair = pairOn(page, errors.at(-1)!.line);
    if (pair === undefined) break;
    text = `${text.slice(0, pair.from)}#${text.slice(pair.from + 1)}`;
    const [next] = await lintText(page, text);
    if (next?.severity !== 'error' || !isCertain(next)) break;
    errors.push(next);
  }
  return errors.slice(1);
}

/** A line that is one whole pair of YAML. */
export function pairOn(page: Page, number: number | null): Span | undefined {
  if (number === null) return undefined;
  const line = page.line(number);
  const key = page.words.find(({ role, from }) => role === 'key' && from === line.from);
  const next = page.words.find(({ from }) => from > line.to);
  const isBlock = /:\s+[|>]/.test(page.text.slice(line.from, line.to));
  return key && !isBlock && (next?.trail.length ?? 0) <= key.trail.length ? line : undefined;
}

/** The core tells a line and a field, and quotes what it refuses. */
function spanOf(page: Page, { line: number, field, message }: Finding): Span {
  const cells = number === null ? page.entries.flatMap((entry) => (entry.isEmbedded ? [] : entry.cells)) : [];
  const start = cells.find((cell) => cell.field === field)?.from;
  const line = start === undefined ? page.line(number ?? 1) : { from: start, to: lineEnd(page.text, start) };
  const literal = QUOTED.exec(message)?.[0];
  const first = page.words.findIndex(({ from }) => from >= line.from && from < line.to);
  const [key, ...later] = first < 0 ? [] : page.words.slice(first);
  const end = later.findIndex(({ from, trail }) => from > line.to && trail.length <= key!.trail.length);
  const words = key === undefined ? [] : [key, ...later.slice(0, end < 0 ? undefined : end)];
  const named = [...words, ...words.flatMap(partsOf)].filter(({ text }) => quote(text) === literal);
  const word = named.find(({ role }) => (role === 'key') === message.includes('field')) ?? named[0];
  if (word !== undefined) return { from: word.from, to: word.to };
  const quoted = literal?.slice(1, -1);
  const slot = slotsOf(page).find(({ text }) => text === quoted);
  if (slot !== undefined) return { from: slot.from, to: slot.to };
  const at = quoted && key === undefined ? page.text.slice(line.from, line.to).lastIndexOf(quoted) : -1;
  return at < 0 ? line : { from: line.from + at, to: line.from + at + quoted!.length };
}

export async function problemsOfLinks(page: Page): Promise<Problem[]> {
  const links = page.links.filter(({ path }) => path !== '');
  const targets = await page.follow(links);
  const bare = links.filter(({ path }, at) => targets[at]?.way === 'name' && path === basename(path));
  const named = await page.file.known.namesakes.answer(bare, async (open) => {
    const called = await filesCalled(
      page.tree,
      open.flatMap(({ path }) => fileNamesFor(path)),
    );
    return open.map(({ path }) => fileNamesFor(path).flatMap((name) => called.get(folded(name)) ?? []));
  });
  const namesakes = new Map(bare.map((link, at) => [link, named[at]]));
  return links.flatMap((link, at): Problem | [] => {
    const [target, place] = [targets[at], { from: link.start, to: link.end, link }];
    if (target === undefined)
      return { ...place, severity: 'warning', of: 'broken-link', message: `${quote(link.path)} leads nowhere` };
    const other = namesakes.get(link)?.find(({ uid }) => uid !== target.uid);
    if (other === undefined) return [];
    const message = `this leads to ${target.path}, and ${other.path} has the same name`;
    return { ...place, severity: 'note', of: 'ambiguous-link', message };
  });
}

/** Tells that the editor no longer shows the file as it is. */
async function newsOf(page: Page): Promise<Problem[]> {
  const { tree, path, base, present } = page.file;
  if (base === undefined || present === undefined) return [];
  const note = (message: string): Problem[] => [{ ...page.line(1), severity: 'note', of: 'outdated', message }];
  const now = await pathIn(tree, page.file);
  if (now !== undefined && now !== path) return note(`this file is now ${now}`);
  return isSameText(base.text, present) ? [] : note('the file has changed since it was loaded; reload it to see how');
}
