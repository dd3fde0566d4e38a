/** Where the keys and values of a YAML text stand, however far it has been typed. It gives no value a meaning. */
import { CST, Lexer } from 'yaml';
import { attempt, Failure } from '../../model/failure.ts';
import { MAX_YAML_DEPTH } from '../../model/limits.ts';
import { outlineFrontmatter } from '../syntax/frontmatter.ts';
import { lineEnd } from '../syntax/lines.ts';
import { outlineList, type Pair, yamlPairs } from '../syntax/yaml-outline.ts';

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** A key or a value on one line. Its span leaves out any quotes. */
export interface Word extends Span {
  readonly text: string;
  readonly role: 'key' | 'value';
  /** The keys that it stands under, from the outside in. */
  readonly trail: readonly string[];
  readonly style: 'block' | 'item' | 'flow' | 'quoted';
}

type Trail = Word['trail'];

/** Stands for the cursor while a text is outlined, so that there is a word even where nothing has been typed yet. */
const CURSOR = '\uA66E';

/** Of a YAML file, or of the frontmatter of a Markdown file. The text has Unix line ends. */
export function wordsIn(text: string, isMarkdown: boolean): Word[] {
  const pairs = isMarkdown ? (outlineFrontmatter(text)?.pairs ?? []) : yamlPairs(text, 0, 1).pairs;
  return pairs.flatMap((pair) => [...wordsOfPair(pair, 0, [])]);
}

/** The word that is being typed at an offset, which may be empty. */
export function wordBeingTyped(text: string, isMarkdown: boolean, offset: number): Word | undefined {
  const [before, after] = [text.slice(0, offset), text.slice(offset)];
  const [start, rest] = [before.slice(before.lastIndexOf('\n') + 1), after.slice(0, lineEnd(after, 0))];
  const isBareKey = /^\s*[^\s:-][^\s:]*$|^\s*$/.test(start) && rest.trim() === '';
  const word = wordsIn(before + CURSOR + (isBareKey ? ':' : '') + after, isMarkdown).find(
    ({ from, to }) => from <= offset && offset < to,
  );
  return word && { ...word, to: Math.min(word.to - 1, offset + rest.length), text: word.text.replace(CURSOR, '') };
}

/** The members of a list that is written as `a, b`. */
export function partsOf(word: Word): Word[] {
  if (word.style !== 'block' || !word.text.includes(',')) return [word];
  let at = word.from;
  return word.text.split(',').map((part) => {
    const [text, from] = [part.trim(), at + part.length - part.trimStart().length];
    at += part.length + 1;
    return { ...word, text, from, to: from + text.length };
  });
}

function* wordsOfPair({ key, at, text, valueAt }: Pair, origin: number, trail: Trail): Generator<Word> {
  if (text === '') return;
  const from = origin + at + Math.max(0, text.slice(0, valueAt).indexOf(key));
  yield { text: key, role: 'key', trail, style: 'block', from, to: from + key.length };
  yield* wordsOfValue(text.slice(valueAt), origin + at + valueAt, [...trail, key]);
}

/** `dash` is the column of the dash that the value follows, if it follows one. */
function* wordsOfValue(text: string, origin: number, trail: Trail, dash?: number): Generator<Word> {
  const start = /^(?:\s|#.*)*/.exec(text)![0].length;
  if (start === text.length || trail.length > MAX_YAML_DEPTH || /[|>]/.test(text[start]!)) return;
  if (/[[{]/.test(text[start]!)) return yield* wordsInFlow(text.slice(start), origin + start, trail);

  const items = attempt(() => outlineList({ kind: 'unparsed', text, at: 0, line: 1, after: ':', indent: 0 }));
  if (items instanceof Failure) return;
  for (const item of items ?? []) yield* wordsOfValue(item.text, origin + item.at, trail, item.indent);
  if (items !== undefined) return;

  const margin = ' '.repeat((dash ?? -1) + 1);
  const pairs = dash !== undefined || text.slice(0, start).includes('\n') ? yamlPairs(margin + text, 0, 1).pairs : [];
  for (const pair of pairs) yield* wordsOfPair(pair, origin - margin.length, trail);
  if (pairs.length > 0) return;

  const line = text.slice(start, lineEnd(text, start));
  const written = /^(?:"(?:[^"\\]|\\.)*"|'(?:[^']|'')*')/.exec(line)?.[0] ?? line.replace(/\s#.*/, '').trimEnd();
  yield wordOf(written, origin + start, trail, dash === undefined ? 'block' : 'item');
}

function wordOf(written: string, from: number, trail: Trail, style: Word['style']): Word {
  const mark = /^["']/.exec(written)?.[0];
  if (mark === undefined) return { text: written, role: 'value', trail, style, from, to: from + written.length };
  const text = written.slice(1, written.length > 1 && written.endsWith(mark) ? -1 : undefined);
  return { text, role: 'value', trail, style: 'quoted', from: from + 1, to: from + 1 + text.length };
}

/** The library's lexer takes any text, and needs no bracket to be closed. */
function* wordsInFlow(text: string, origin: number, outer: Trail): Generator<Word> {
  const open: { readonly trail: Trail; readonly isMap: boolean; key?: string }[] = [];
  const trailHere = (): Trail => [...(open.at(-1)?.trail ?? outer), ...[open.at(-1)?.key ?? []].flat()];
  let [at, isScalar] = [0, false];
  for (const token of new Lexer().lex(text)) {
    const type: string | null = isScalar ? 'plain-scalar' : CST.tokenType(token);
    isScalar = type === 'scalar';
    if (isScalar || type === 'doc-mode' || type === 'flow-error-end') continue;
    const [level, from] = [open.at(-1), at];
    at += token.length;
    if (type === 'flow-seq-start' || type === 'flow-map-start') {
      if (open.push({ trail: trailHere(), isMap: type === 'flow-map-start' }) > MAX_YAML_DEPTH) return;
    } else if (type === 'flow-seq-end' || type === 'flow-map-end') {
      open.pop();
    } else if (type === 'comma' && level !== undefined) {
      level.key = undefined;
    } else if (type?.endsWith('-scalar') && level !== undefined) {
      const word = wordOf(token.slice(0, lineEnd(token, 0)), origin + from, trailHere(), 'flow');
      const isKey = level.key === undefined && (level.isMap || text[at] === ':');
      if (isKey) level.key = word.text;
      yield isKey ? { ...word, role: 'key' } : word;
    }
  }
}
