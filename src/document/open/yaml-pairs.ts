import { Failure } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { lineEnd } from '../syntax/lines.ts';
import { sourceOf } from '../syntax/yaml-outline.ts';
import { parseYamlTree, type YamlNode } from '../syntax/yaml-tree.ts';
import { LONGEST_KEY, type Fault, type FrontPair, type Pairs } from './pairs.ts';

/** As in YAML, a key ends at the first colon before a blank, so `ms:assetid` is one. */
const KEY = /^(?:("(?:[^"\\]|\\.)*"|'(?:[^']|'')*')[ \t]*|([^\s#[{"'].*?)):(?=\s|$)|^([\w-]+):(?!\/\/)/;
const CONTINUES = /^(?:-(?:\s|$)|[\]}])/;
const LINKED = /(?:^|[:[{,-]\s)\s*[&*][\w-]+(?:[\s,\]}]|$)|^\s*!!\w+\s/;

/** A line at the margin with all that belongs to it. `end` leaves out the blank lines that `next` includes. */
interface Run {
  readonly at: number;
  readonly line: number;
  end: number;
  next: number;
}

/** Cuts the text from `from` on into pairs by indentation alone, so that one bad line spoils no other. */
export function yamlPairs(text: string, from: number, firstLine: number): Pairs {
  const { runs, indent } = runsOf(text, from, firstLine);
  const pairs: FrontPair[] = [];
  const faults: Fault[] = [];
  let whole: YamlNode | null | undefined;
  for (const { at, end, next, line } of runs) {
    const head = text.slice(at, Math.min(lineEnd(text, at), at + LONGEST_KEY));
    const match = CONTINUES.test(head) ? null : KEY.exec(head);
    const key = match === null ? '' : keyIn(match);
    if (match === null || key === '') {
      faults.push({ line, cause: `${quote(head)} is not a key with its value` });
      continue;
    }
    const valueAt = match[0].length;
    const typed = text.slice(at + valueAt, next);
    const unparsed = { kind: 'unparsed', text: typed, at: valueAt, line, after: ':', indent } as const;
    // Only the whole map can tell what an alias stands for.
    const isLinked = LINKED.test(typed);
    if (isLinked && whole === undefined) whole = treeOf(text.slice(from), firstLine);
    const node = isLinked && whole?.kind === 'map' ? whole.pairs.get(key)?.node : undefined;
    pairs.push({ key, at, text: text.slice(at, end), valueAt, line, value: node ? sourceOf(node) : unparsed });
  }
  return { pairs, faults, indent, room: Math.min(runs.length === 0 ? text.length : runs.at(-1)!.end + 1, text.length) };
}

function runsOf(text: string, from: number, line: number): { runs: Run[]; indent: number } {
  const runs: Run[] = [];
  let indent: number | undefined;
  let isOpen = false;
  for (let start = from; start < text.length; line++) {
    const end = lineEnd(text, start);
    const own = text.slice(start, end);
    const column = own.search(/[^ \t]/);
    const run = runs.at(-1);
    if (column < 0) {
      if (isOpen) run!.next = end + 1;
    } else if (own[column] === '#' && (!isOpen || column <= indent!)) {
      isOpen = false;
    } else if (run !== undefined && (column > indent! || CONTINUES.test(own.slice(column, column + 2)))) {
      [run.end, run.next, isOpen] = [end, end + 1, true];
    } else {
      runs.push({ at: start + column, line, end, next: end + 1 });
      [indent, isOpen] = [Math.min(indent ?? column, column), true];
    }
    start = end + 1;
  }
  return { runs, indent: indent ?? 0 };
}

function keyIn([, quoted, plain, tight]: RegExpExecArray): string {
  if (quoted === undefined) return (plain ?? tight!).trimEnd();
  const node = treeOf(quoted, 1);
  return node?.kind === 'scalar' ? node.source : '';
}

function treeOf(text: string, line: number): YamlNode | null {
  try {
    return parseYamlTree(text, line);
  } catch (error) {
    if (error instanceof Failure) return null;
    throw error;
  }
}
