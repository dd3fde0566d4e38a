/** The lines of a text that no field holds: comments, nested or unknown keys, and values that fit no field. */
import { isList, isMap, type Json } from '../../model/entity.ts';
import { folded } from '../../model/values/unicode.ts';
import { type Cell, type Entry, gapsAround, innerText, type Sheet } from '../sheet.ts';
import { outlineFrontmatter, type Syntax } from '../syntax/frontmatter.ts';
import { withoutPrefix, withPrefix } from '../syntax/lines.ts';

export type OwnLines =
  | { readonly kind: 'comment'; readonly text: string }
  /** A key with all of its value, or a line that is none. Its text starts at column 0. */
  | { readonly kind: 'pair'; readonly text: string; readonly syntax: Syntax };

export type FileKind = 'markdown' | 'map' | 'list' | 'markdown list';

const FENCE = /^(?:---|\.\.\.|\+\+\+)\s*$/;

export function kindOf({ parts: [head, body] }: Sheet): FileKind {
  if (body !== undefined) return 'markdown';
  if (head!.uid !== '' || head!.cells[0]?.field !== 'items') return 'map';
  return head!.indent === undefined ? 'markdown list' : 'list';
}

/** A body has none: all of it is a field's or the view's. */
export function ownLinesOf(sheet: Sheet): OwnLines[] {
  const [kind, head] = [kindOf(sheet), sheet.parts[0]!];
  if (kind === 'markdown list') return [];
  const front = kind === 'markdown' && head.indent !== undefined ? outlineFrontmatter(head.text) : undefined;
  if (front === undefined) return commentsOfEntry(head).map(asComment);
  const { syntax, pairs, indent } = front;
  if (syntax === 'json') {
    const held = new Set(head.cells.map(({ at }) => at));
    return pairs.filter(({ at }) => !held.has(at)).map(({ text }) => ({ kind: 'pair', text, syntax }));
  }
  const between = gapsAround(head.text, head.cells).flatMap((gap) => runsIn(gap, indent));
  return [
    ...between.map((text): OwnLines => (text.startsWith('#') ? asComment(text) : { kind: 'pair', text, syntax })),
    ...head.cells.flatMap(commentsOfCell).map(asComment),
  ];
}

function asComment(text: string): OwnLines {
  return { kind: 'comment', text };
}

/** Cuts at each line that stands at the margin, and leaves out the fences. */
function runsIn(gap: string, indent: number): string[] {
  const runs: string[] = [];
  let isOpen = false;
  for (const line of withoutPrefix(`\n${gap}`, ' '.repeat(indent)).split('\n')) {
    if (FENCE.test(line)) isOpen = false;
    else if (isOpen && /^(?:[\s\]}]|-(?: |$)|$)/.test(line)) runs.push(`${runs.pop()}\n${line}`);
    else if (line.trim() !== '') isOpen = !runs[runs.push(line.trimStart()) - 1]!.startsWith('#');
  }
  return runs.map((run) => run.trimEnd());
}

function commentsOfEntry({ text, cells, indent }: Entry): string[] {
  if (indent === undefined) return commentsIn(text, cells.map(valuesShownBy));
  return [...gapsAround(text, cells).flatMap((gap) => commentsIn(gap, null)), ...cells.flatMap(commentsOfCell)];
}

export function commentsOfCell(cell: Cell): string[] {
  const { text, entries } = cell;
  if (!text.includes('#')) return [];
  if (entries === undefined) return commentsIn(text, valuesShownBy(cell));
  const between = gapsAround(innerText(cell), entries).flatMap((gap) => commentsIn(gap, null));
  return [...between, ...entries.flatMap(commentsOfEntry)];
}

function valuesShownBy({ value, entries = [] }: Cell): Json {
  return [value ?? null, ...entries.flatMap(({ cells }) => cells.map(valuesShownBy))];
}

/** A `#` after a blank starts a comment, unless what follows it is part of a value. */
function commentsIn(text: string, values: Json): string[] {
  if (!text.includes('#')) return [];
  const held = stringsIn(values).join('\n');
  return text.split('\n').flatMap((line) => {
    for (const { index } of line.matchAll(/(?<!\S)#/g)) {
      const start = /^[^"'\\,\]}]*?(?=\s#|["'\\,\]}]|$)/.exec(line.slice(index, index + 200))![0];
      if (!held.includes(start.trimEnd())) return [line.slice(index).trimEnd()];
    }
    return [];
  });
}

function stringsIn(value: Json): string[] {
  if (typeof value === 'string') return [value];
  return (isList(value) ? value : isMap(value) ? Object.entries(value) : []).flatMap(stringsIn);
}

/** Those of the lines that a text does not have, each once. */
export function missingIn(sheet: Sheet, wanted: readonly OwnLines[]): OwnLines[] {
  if (wanted.length === 0) return [];
  const { text, cells } = sheet.parts[0]!;
  // A key without a value has a cell in strict frontmatter, and none in open.
  const present = new Set([...ownLinesOf(sheet), ...cells].map((one) => one.text.trimEnd()));
  const isPresent = (one: OwnLines): boolean =>
    present.has(one.text) || (one.kind === 'comment' && kindOf(sheet) === 'markdown' && text.includes(`${one.text}\n`));
  return [...new Map(wanted.filter((one) => !isPresent(one)).map((one) => [one.text, one])).values()];
}

/** The text with these lines at the end of its frontmatter or YAML. Undefined where they cannot stand there. */
export function withOwnLines(sheet: Sheet, lines: readonly OwnLines[]): Sheet | undefined {
  const [kind, [head, body]] = [kindOf(sheet), sheet.parts as [Entry, Entry?]];
  const pairs = lines.filter((one) => one.kind === 'pair');
  const added = lines.map(({ text }) => text).join('\n');
  if (body === undefined) {
    if (kind === 'markdown list' || pairs.length > 0) return undefined;
    const text = `${head.text.trimEnd()}\n${added}\n`;
    return { text, parts: [{ ...head, text }] };
  }
  const front = outlineFrontmatter(head.text || '---\n---\n\n');
  if (front === undefined || front.syntax === 'json') return undefined;
  const taken = new Set(front.pairs.map(({ key }) => folded(key)));
  const keys = outlineFrontmatter(`---\n${added}\n---\n`)!.pairs.map(({ key }) => folded(key));
  if (keys.some((key) => taken.has(key))) return undefined;
  if (pairs.some(({ syntax }) => syntax !== 'yaml' || front.syntax !== 'yaml')) return undefined;
  const [before, margin] = [front.text.slice(0, front.insertAt), ' '.repeat(front.indent)];
  const inserted = `${before.endsWith('\n') ? '' : '\n'}${margin}${withPrefix(added, margin)}\n`;
  const text = before + inserted + front.text.slice(front.insertAt);
  return {
    text: text + body.text,
    parts: [
      { ...head, text, indent: front.indent },
      { ...body, at: text.length },
    ],
  };
}
