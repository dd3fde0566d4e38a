import { Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { firstLine, lineEnd } from './lines.ts';
import { checkEntryCount } from '../sheet.ts';
import { parseYamlTree, YamlLimit, type YamlNode } from './yaml-tree.ts';

/**
 * A YAML value whose meaning waits for its field. YAML itself rejects or misreads `A: b` and `Fix #12`, which are good
 * values of a text field. So maps and lists are only outlined by their indentation, a level at a time, and the library
 * gets each value that needs it. That also leaves unchanged values unparsed.
 */
export type ValueSource = Unparsed | { readonly kind: 'parsed'; readonly node: YamlNode; readonly line: number };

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
  readonly line: number;
  readonly value: ValueSource;
}

export interface Outline {
  /** Where the map starts in the text of the pair that holds it. */
  readonly at: number;
  readonly text: string;
  /** Undefined between braces. */
  readonly indent: number | undefined;
  readonly pairs: readonly Pair[];
}

const KEY = /("[^"\n]*"|'[^'\n]*'|[^\s:#[{][^:\n]*):(?=\s|$)|([\w-]+):/y;
const DASH = /-(?=\s|$)/y;
const ANCHOR = /[:[{,-] +&[\w-]+(?:\s|$)/;
const ALIAS = /[:[{,-] *\*[\w-]+ *(?:[,\]}#]|$)/m;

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

/** Cuts a block at each line that stands at the column of its first. */
function runsOf(text: string, first: Place, continues: (at: number, run: Run) => boolean): Run[] {
  const runs: Run[] = [];
  let open = false;
  for (let { at: start, line } = first; start < text.length; line++) {
    const [at, end] = [indentEnd(text, start), lineEnd(text, start)];
    const hasTab = text[start] === '\t' && first.column > 0;
    const column = runs.length === 0 ? first.column : hasTab ? first.column * (at - start) : at - start;
    const run = runs.at(-1);
    start = end + 1;
    if (at === end) {
      if (open) run!.next = start;
    } else if (text[at] === '#' && (column <= first.column || !open)) {
      open = false;
    } else if (run !== undefined && (column > first.column || (column === first.column && continues(at, run)))) {
      [run.end, run.next, open] = [end, start, true];
    } else if (column < first.column) {
      throw invalid('this line is indented less than the ones above it', 'Line it up with them.', { line });
    } else {
      checkEntryCount(runs.push({ at, line, column, end, next: start }));
      open = true;
    }
  }
  return runs;
}

function pairsOf(text: string, first: Place, origin: number): Pair[] {
  // A list may stand at the column of its key, and so may the bracket that closes one.
  const continues = (at: number): boolean => matchAt(DASH, text, at) !== null || text[at] === ']' || text[at] === '}';
  return runsOf(text, first, continues).map(({ at, end, next, line, column }) => {
    const match = matchAt(DASH, text, at) ? null : matchAt(KEY, text, at);
    if (match === null) throw notAPair(text.slice(at, end), line);
    const key = (match[1] ?? match[2]!).trim().replace(/^(["'])(.*)\1$/, '$2');
    const offset = match[0].length;
    const value = {
      kind: 'unparsed',
      text: text.slice(at + offset, next),
      at: offset,
      line,
      after: ':',
      indent: column,
    } as const;
    return { key, at: at - origin, text: text.slice(at, end), line, value };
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

export function parsed(source: ValueSource): YamlNode {
  if (source.kind === 'parsed') return source.node;
  const { indent, after, text, line } = source;
  const root = parseYamlTree(
    ' '.repeat(indent) + (after === ':' ? 'v:' : '-') + (/^\s/.test(text) ? '' : ' ') + text,
    line,
  );
  return root.kind === 'list' ? root.items[0]! : root.kind === 'map' ? root.pairs.get('v')!.node : root;
}

export function sourceOf(node: YamlNode): ValueSource {
  return { kind: 'parsed', node, line: node.line };
}

function parsedPairs(node: YamlNode): Pair[] | undefined {
  if (node.kind !== 'map') return undefined;
  return [...node.pairs].map(([key, pair]) => ({ key, at: 0, text: '', line: pair.line, value: sourceOf(pair.node) }));
}

/** The map that is a whole file or frontmatter: `text` from `from` to `to`, where `from` is on line `line`. */
export function outlineDocument(text: string, from: number, to: number, line: number): Outline {
  const own = text.slice(0, to);
  const first = contentOf(own, line, 0, from);
  if (first === undefined) return { at: 0, text, indent: 0, pairs: [] };
  const parse = (): YamlNode => parseYamlTree(own.slice(from), line);
  if (own[first.at] === '{') return { at: 0, text, indent: undefined, pairs: parsedPairs(parse()) ?? [] };
  const whole = ANCHOR.test(own) && ALIAS.test(own) ? refuseIfOverLimit(parse) : undefined;
  const pairs = pairsOf(own, first, 0).map((pair) => {
    const linked = whole?.kind === 'map' && (ANCHOR.test(pair.text) || ALIAS.test(pair.text));
    const node = linked ? whole.pairs.get(pair.key)?.node : undefined;
    return node === undefined ? pair : { ...pair, value: sourceOf(node) };
  });
  return { at: 0, text, indent: first.column, pairs };
}

function contentAfter({ text, line, indent }: Unparsed): Place | undefined {
  return contentOf(text, line, indent + 1);
}

/** Undefined for a value that is not a map. */
export function outlineMap(source: ValueSource): Outline | undefined {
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
  if (!mayOpen || matchAt(DASH, source.text, first.at) || !matchAt(KEY, source.text, first.at)) return undefined;
  const pairs = pairsOf(source.text, first, first.at);
  const last = pairs.at(-1)!;
  return { at, text: source.text.slice(first.at, first.at + last.at + last.text.length), indent: first.column, pairs };
}

/** The items of a list written with dashes; undefined for any other value. */
export function outlineList(source: Unparsed): (Unparsed & { readonly end: number })[] | undefined {
  const first = contentAfter(source);
  if (first === undefined || first.line === source.line || !matchAt(DASH, source.text, first.at)) return undefined;
  return runsOf(source.text, first, () => false).map(({ at, end, next, line, column }) => {
    if (!matchAt(DASH, source.text, at)) {
      const cause = `${quote(firstLine(source.text.slice(at, end)))} stands in a list, but has no dash`;
      throw invalid(cause, 'Start an item with "- ", and indent the lines that continue it.', { line });
    }
    const text = source.text.slice(at + 1, next);
    return { kind: 'unparsed', text, at: source.at + at + 1, end: source.at + end, line, after: '-', indent: column };
  });
}
