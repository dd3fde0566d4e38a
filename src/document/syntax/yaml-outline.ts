import { attempt, Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { countBreaks, firstLine, lineEnd } from './lines.ts';
import { checkEntryCount } from '../sheet.ts';
import { aliasesIn, anchorsIn, hasPlainAnchor, isSurelyMarked, KEY_MARKS } from './yaml-marks.ts';
import { opaqueMap, parseYamlTree, YamlLimit, type YamlNode } from './yaml-tree.ts';

/**
 * A YAML value whose meaning waits for its field. YAML itself rejects or misreads `A: b` and `Fix #12`, which are good
 * values of a text field. So maps and lists are only outlined by their indentation, a level at a time, and the library
 * gets each value that needs it. That also leaves unchanged values unparsed.
 */
export type RawValue = Unparsed | { readonly kind: 'parsed'; readonly node: YamlNode; readonly line: number };

export interface Unparsed {
  readonly kind: 'unparsed';
  /** All that follows the colon or dash. */
  readonly text: string;
  /** Where that is in the text of its pair. */
  readonly at: number;
  readonly line: number;
  readonly after: ':' | '-';
  /** The column of the key or dash. */
  readonly indent: number;
}

export interface Pair {
  readonly key: string;
  /** In the text of its map. */
  readonly at: number;
  /** From the key to the end of the value's last line; '' between braces. */
  readonly text: string;
  /** Where in `text` the colon ends, or TOML's equals sign. */
  readonly valueAt: number;
  readonly line: number;
  readonly value: RawValue;
}

/** A line that cannot be read, and why. */
export interface Fault {
  readonly line: number;
  readonly cause: string;
}

/** The top level of a frontmatter, in any syntax, as far as it can be read. */
export interface Pairs {
  readonly pairs: readonly Pair[];
  readonly faults: readonly Fault[];
  /** The column of the keys. */
  readonly indent: number;
  /** Where a new pair goes: the start of a line, or in JSON the end of the last pair. */
  readonly insertAt: number;
}

export interface Outline {
  /** Where the map starts in the text of the pair that holds it. */
  readonly at: number;
  readonly text: string;
  /** Undefined between braces. */
  readonly indent: number | undefined;
  readonly pairs: readonly Pair[];
}

/** Anything longer is prose that happens to hold a colon. */
export const LONGEST_KEY = 200;

/** As in YAML, a key ends at the first colon before a blank, so `ms:assetid` is one. Failing that, `a:b` is a pair. */
const KEY = /^(?:("(?:[^"\\]|\\.)*"|'(?:[^']|'')*')[ \t]*|([^\s#[{"'].*?)):(?=\s|$)|^([\w-]+):(?!\/\/)/;
const DASH = /-(?=\s|$)/y;
/** Dumpers write a long key as `? key`, with `: value` on a line of its own. */
const EXPLICIT_KEY = /^(\?[ \t](?:.|\n(?![ \t]*:\s))*\n[ \t]*):(?=\s|$)/;
const EXPLICIT_VALUE = /:(?=\s|$)/y;
export const MERGE_KEY = '<<';
/** Each pair that is no valid YAML costs one more parse of those with anchors. */
const MOST_PARSES = 10;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function indentEnd(text: string, at: number): number {
  while (text[at] === ' ' || text[at] === '\t') at++;
  return at;
}

interface Place {
  readonly at: number;
  readonly line: number;
  readonly column: number;
}

/** The first thing that is not white space or a comment. `column` is that of the text's start. */
function contentOf(text: string, line: number, column: number, from = 0): Place | undefined {
  for (let start = from; start < text.length; start = lineEnd(text, start) + 1, line++, column = 0) {
    const at = indentEnd(text, start);
    if (at < text.length && text[at] !== '\n' && text[at] !== '#') return { at, line, column: column + at - start };
  }
  return undefined;
}

/** A key or dash with all that belongs to it. `end` leaves out the blank lines that `next` includes. */
interface Run extends Place {
  end: number;
  next: number;
}

/** Cuts a block at each line that stands at its margin. Only a `loose map` may have lines left of its first. */
function runsOf(text: string, first: Place, block: 'list' | 'map' | 'loose map'): Run[] {
  const runs: Run[] = [];
  let [margin, open] = [first.column, false];
  for (let { at: start, line } = first; start < text.length; line++) {
    const [at, end] = [indentEnd(text, start), lineEnd(text, start)];
    const hasTab = text[start] === '\t' && margin > 0;
    const column = runs.length === 0 ? margin : hasTab ? margin * (at - start) : at - start;
    const run = runs.at(-1);
    start = end + 1;
    if (at === end) {
      if (open) run!.next = start;
    } else if (text[at] === '#' && (column <= margin || !open)) {
      open = false;
    } else if (column < margin && block !== 'loose map') {
      throw invalid('this line is indented less than the ones above it', 'Line it up with them.', { line });
    } else if (run !== undefined && (column > margin || (block !== 'list' && continuesRun(text, run, at)))) {
      [run.end, run.next, open] = [end, start, true];
    } else {
      runs.push({ at, line, column, end, next: start });
      if (block !== 'loose map') checkEntryCount(runs.length);
      [margin, open] = [column, true];
    }
  }
  return runs;
}

/** A list may stand at the column of its key, and so may the bracket that closes one. */
function continuesPair(text: string, at: number): boolean {
  return matchAt(DASH, text, at) !== null || text[at] === ']' || text[at] === '}';
}

function continuesRun(text: string, run: Run, at: number): boolean {
  return continuesPair(text, at) || (text[run.at] === '?' && matchAt(EXPLICIT_VALUE, text, at) !== null);
}

function headAt(text: string, at: number): string {
  return text.slice(at, Math.min(lineEnd(text, at), at + LONGEST_KEY));
}

function keyAt(text: string, at: number): Pick<Pair, 'key' | 'valueAt'> | undefined {
  const explicit = text[at] === '?' ? EXPLICIT_KEY.exec(text.slice(at, at + 2 * LONGEST_KEY)) : null;
  if (explicit !== null) return keyByLibrary(explicit[1]!.slice(1), explicit[0].length);
  const line = headAt(text, at);
  const marks = KEY_MARKS.exec(line)?.[0] ?? '';
  const match = continuesPair(text, at) ? null : KEY.exec(line.slice(marks.length));
  if (match === null) return undefined;
  const [head, quoted, plain, tight] = match;
  const valueAt = marks.length + head.length;
  return quoted === undefined ? { key: (plain ?? tight!).trimEnd(), valueAt } : keyByLibrary(quoted, valueAt);
}

/** Where the colon of a pair ends. Its key may hold colons too. */
export function valueStart(pair: string): number {
  return keyAt(pair, 0)?.valueAt ?? pair.indexOf(':') + 1;
}

function keyByLibrary(written: string, valueAt: number): Pick<Pair, 'key' | 'valueAt'> | undefined {
  const node = attempt(() => parseYamlTree(written, 1));
  if (node instanceof Failure || node.kind !== 'scalar' || node.source === '') return undefined;
  return { key: node.source, valueAt };
}

/** A run that is no pair is refused, unless there are `faults` to note it in. */
function pairsOf(text: string, runs: readonly Run[], origin: number, faults?: Fault[]): Pair[] {
  const pairs: Pair[] = [];
  for (const { at, end, next, line, column } of runs) {
    const head = keyAt(text, at);
    if (head === undefined) {
      if (faults === undefined) throw notAPair(text.slice(at, end), line);
      faults.push({ line, cause: `${quote(headAt(text, at))} is not a key with its value` });
      continue;
    }
    const { key, valueAt } = head;
    const typed = text.slice(at + valueAt, next);
    const value = { kind: 'unparsed', text: typed, at: valueAt, line, after: ':', indent: column } as const;
    pairs.push({ key, at: at - origin, text: text.slice(at, end), valueAt, line, value });
  }
  return pairs;
}

/** The pairs that cannot be read alone. Without an alias that uses it, an anchor counts only if `isDumped`. */
function entangled(pairs: readonly Pair[], isDumped: boolean): Pair[] {
  const anchors = new Set(pairs.flatMap(({ text }) => anchorsIn(text)));
  const used = new Set(anchors.size === 0 ? [] : pairs.flatMap(({ text }) => aliasesIn(text)));
  const isLinked = (text: string): boolean =>
    anchorsIn(text).some((name) => used.has(name)) || aliasesIn(text).some((name) => anchors.has(name));
  return pairs.filter(
    ({ key, text, valueAt }) =>
      key === MERGE_KEY ||
      text.startsWith('? ') ||
      (used.size > 0 && isLinked(text)) ||
      (isDumped && hasPlainAnchor(text.slice(valueAt))),
  );
}

/** Parses some pairs as a map of their own, each on its line, so that no mistake among the others spoils them. */
function parsedTogether(pairs: readonly Pair[]): YamlNode {
  let [text, next] = ['', pairs[0]!.line];
  for (const { text: own, valueAt, line, value } of pairs) {
    const { indent, text: typed } = value as Unparsed;
    const whole = ' '.repeat(indent) + own.slice(0, valueAt) + typed;
    text += '\n'.repeat(line - next) + whole;
    next = line + countBreaks(whole);
  }
  return parseYamlTree(text, pairs[0]!.line);
}

/** Lets the library read the `wanted` pairs. Those that it rejects are left as they are. */
function readByLibrary(pairs: Pair[], wanted: Pair[], isRefusable: boolean): Pair[] {
  for (let parses = 0; wanted.length > 0 && parses < MOST_PARSES; parses++) {
    const map = attempt(() => parsedTogether(wanted));
    if (map instanceof YamlLimit && isRefusable) throw map;
    if (!(map instanceof Failure)) return map.kind === 'map' ? withValuesOf(map, pairs, wanted) : pairs;
    const bad = wanted.findLast(({ line }) => line <= (map.spot.line ?? 0));
    wanted = wanted.filter((pair) => pair !== bad);
  }
  return pairs;
}

/** A pair that a merge key brings has no text of its own. */
function withValuesOf(map: YamlNode & { kind: 'map' }, pairs: Pair[], read: readonly Pair[]): Pair[] {
  const byLine = new Map([...map.pairs].map(([key, { line, node }]) => [line, { key, node }]));
  const [isRead, written] = [new Set(read), new Set(pairs.map(({ key }) => key))];
  return pairs.flatMap((pair): Pair[] => {
    if (!isRead.has(pair)) return [pair];
    if (pair.key !== MERGE_KEY || map.pairs.has(MERGE_KEY)) {
      const key = pair.text.startsWith('*') ? (byLine.get(pair.line)?.key ?? pair.key) : pair.key;
      const node = map.pairs.get(key)?.node;
      written.add(key);
      return [node === undefined ? pair : { ...pair, key, value: rawValueOf(node) }];
    }
    const brought = [...map.pairs].filter(([key]) => !written.has(key));
    return [
      { ...pair, value: rawValueOf(opaqueMap(pair.line)) },
      ...brought.map(([key, { node }]) => ({ ...pair, key, text: '', valueAt: 0, value: rawValueOf(node) })),
    ];
  });
}

function notAPair(text: string, line: number): Failure {
  if (text.startsWith('[') || text.startsWith('- ')) refuseIfOverLimit(() => parseYamlTree(text, line));
  const remedy = 'Write "field: value", and indent the further lines of a value.';
  return invalid(`${quote(firstLine(text))} is not a field with its value`, remedy, { line });
}

/** Runs a parse only to learn whether it breaks a limit. */
export function refuseIfOverLimit(parse: () => YamlNode): YamlNode | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof YamlLimit || !(error instanceof Failure)) throw error;
    return undefined;
  }
}

export function parsed(source: RawValue): YamlNode {
  if (source.kind === 'parsed') return source.node;
  const { indent, after, text, line } = source;
  const root = parseYamlTree(
    ' '.repeat(indent) + (after === ':' ? 'v:' : '-') + (/^\s/.test(text) ? '' : ' ') + text,
    line,
  );
  return root.kind === 'list' ? root.items[0]! : root.kind === 'map' ? root.pairs.get('v')!.node : root;
}

/** The value as the library reads it, if it does. */
export function parsedIfValid(source: RawValue): RawValue {
  const node = attempt(() => parsed(source));
  return node instanceof Failure ? source : rawValueOf(node);
}

export function rawValueOf(node: YamlNode): RawValue {
  return { kind: 'parsed', node, line: node.line };
}

function parsedPairs(node: YamlNode): Pair[] | undefined {
  if (node.kind !== 'map') return undefined;
  return [...node.pairs].map(([key, pair]) => ({
    key,
    at: 0,
    text: '',
    valueAt: 0,
    line: pair.line,
    value: rawValueOf(pair.node),
  }));
}

/** The map that is a whole file or frontmatter: `text` from `from` to `to`, where `from` is on line `line`. */
export function outlineDocument(text: string, from: number, to: number, line: number): Outline {
  const own = text.slice(0, to);
  const first = contentOf(own, line, 0, from);
  if (first === undefined) return { at: 0, text, indent: 0, pairs: [] };
  const parse = (): YamlNode => parseYamlTree(own.slice(from), line);
  if (own[first.at] === '{') return { at: 0, text, indent: undefined, pairs: parsedPairs(parse()) ?? [] };
  const pairs = pairsOf(own, runsOf(own, first, 'map'), 0);
  const read = readByLibrary(pairs, entangled(pairs, false), true);
  return { at: 0, text, indent: first.column, pairs: read.filter((pair) => !isMerge(pair)) };
}

/** Like a comment, it is no field. A `<<` that could not be merged is not parsed as a map, and stays to be refused. */
function isMerge({ key, value }: Pair): boolean {
  return key === MERGE_KEY && value.kind === 'parsed' && value.node.kind === 'map';
}

/** Like `outlineDocument`, for a frontmatter that is never refused: one bad line spoils no other. */
export function yamlPairs(text: string, from: number, line: number): Pairs {
  const first = contentOf(text, line, 0, from);
  const runs = first === undefined ? [] : runsOf(text, first, 'loose map');
  const faults: Fault[] = [];
  const outlined = pairsOf(text, runs, 0, faults);
  const pairs = readByLibrary(outlined, entangled(outlined, true), false);
  const { column = 0, end = text.length } = runs.at(-1) ?? {};
  return { pairs, faults, indent: column, insertAt: Math.min(end + 1, text.length) };
}

function contentAfter({ text, line, indent }: Unparsed): Place | undefined {
  return contentOf(text, line, indent + 1);
}

/** Undefined for a value that is not a map. */
export function outlineMap(written: RawValue): Outline | undefined {
  const source = written.kind === 'unparsed' && isSurelyMarked(written.text) ? parsedIfValid(written) : written;
  const first = source.kind === 'unparsed' ? contentAfter(source) : undefined;
  if (source.kind === 'parsed' || first === undefined) {
    const pairs = source.kind === 'parsed' ? parsedPairs(source.node) : undefined;
    return pairs && { at: 0, text: '', indent: undefined, pairs };
  }
  const at = source.at + first.at;
  if (source.text[first.at] === '{') {
    const pairs = parsedPairs(parsed(source));
    return pairs && { at, text: source.text.slice(first.at).trimEnd(), indent: undefined, pairs };
  }
  const mayOpen = source.after === '-' || first.line > source.line;
  if (!mayOpen || matchAt(DASH, source.text, first.at) || !keyAt(source.text, first.at)) return undefined;
  const pairs = pairsOf(source.text, runsOf(source.text, first, 'map'), first.at);
  const last = pairs.at(-1)!;
  return { at, text: source.text.slice(first.at, first.at + last.at + last.text.length), indent: first.column, pairs };
}

/** The items of a list written with dashes; undefined for any other value. */
export function outlineList(source: Unparsed): (Unparsed & { readonly end: number })[] | undefined {
  const first = contentAfter(source);
  if (first === undefined || first.line === source.line || !matchAt(DASH, source.text, first.at)) return undefined;
  return runsOf(source.text, first, 'list').map(({ at, end, next, line, column }) => {
    if (!matchAt(DASH, source.text, at)) {
      const cause = `${quote(firstLine(source.text.slice(at, end)))} stands in a list, but has no dash`;
      throw invalid(cause, 'Start an item with "- ", and indent the lines that continue it.', { line });
    }
    const text = source.text.slice(at + 1, next);
    return { kind: 'unparsed', text, at: source.at + at + 1, end: source.at + end, line, after: '-', indent: column };
  });
}
