import { type Failure, invalid } from '../failure.ts';
import { isIdentifier, KEY_SHAPE } from './keys.ts';
import { MAX_NAME_BYTES } from '../limits.ts';
import { fitsName } from './names.ts';
import type { Field, TextFormat } from '../schema/schema.ts';
import { quote } from '../wording.ts';

const DELIMITERS: Readonly<Record<TextFormat, string>> = {
  identifier: ', ',
  semver: ', ',
  word: ', ',
  phrase: ', ',
  line: '\n',
  filepath: '\n',
  filename: '\n',
  uri: '\n',
  paragraph: '\n\n',
  block: '\n\n',
  section: '\n\n',
  document: '\n\n---\n\n',
};

export function delimiterOf(field: Field): string {
  return field.format === undefined ? ', ' : DELIMITERS[field.format];
}

/** The members of a list that was written as one text: trimmed, and without empty ones. */
export function splitList(field: Field, text: string): string[] {
  return pieces(field, text)
    .map((piece) => piece.trim())
    .filter((piece) => piece !== '');
}

function pieces(field: Field, text: string): string[] {
  switch (field.format) {
    case 'paragraph':
      return text.split(/\n[ \t\r]*\n/);
    case 'block':
      return cutAt(text, (line) => (isBlank(line) ? 'drop' : undefined));
    case 'section':
      return cutAt(text, (line) => (headingDepth(line) === (field.sectionDepth ?? 1) + 1 ? 'keep' : undefined));
    case 'document':
      return cutAt(text, (line) => (isRule(line) ? 'drop' : undefined));
    default:
      return text.split(delimiterOf(field) === '\n' ? '\n' : /[,\n]/);
  }
}

/** Starts a new piece at each line outside fenced code that `cut` picks, with or without that line. */
function cutAt(text: string, cut: (line: string) => 'keep' | 'drop' | undefined): string[] {
  const parts: string[][] = [[]];
  for (const { line, fenced } of markdownLines(text)) {
    const verdict = fenced ? undefined : cut(line);
    if (verdict !== undefined) parts.push([]);
    if (verdict !== 'drop') parts.at(-1)!.push(line);
  }
  return parts.map((lines) => lines.join('\n'));
}

function* markdownLines(text: string): Generator<{ line: string; fenced: boolean }> {
  let open: string | undefined;
  for (const line of text.split('\n')) {
    const [start = '', fence] = /^ {0,3}(`{3,}|~{3,})/.exec(line) ?? [];
    const rest = line.slice(start.length);
    const inside = open !== undefined;
    if (open === undefined) open = fence?.startsWith('`') && rest.includes('`') ? undefined : fence;
    else if (fence?.startsWith(open) && isBlank(rest)) open = undefined;
    yield { line, fenced: inside || open !== undefined };
  }
}

function isBlank(line: string): boolean {
  return line.trim() === '';
}

function isRule(line: string): boolean {
  return /^ {0,3}-{3,}\s*$/.test(line);
}

/** Infinity for a line that is no heading. */
function headingDepth(line: string): number {
  return /^ {0,3}(#{1,6})(?:\s|$)/.exec(line)?.[1]?.length ?? Infinity;
}

function hasLine(text: string, test: (line: string) => boolean): boolean {
  for (const { line, fenced } of markdownLines(text)) if (!fenced && test(line)) return true;
  return false;
}

interface Rule {
  readonly wanted: string;
  holds(text: string, field: Field): boolean;
}

const ONE_LINE: Rule = { wanted: 'one line', holds: (text) => !/[\r\n]/.test(text) };

// A single Markdown value has no neighbour to be told from, so only the members of a list are restricted.
const RULES: Readonly<Record<TextFormat, Rule>> = {
  identifier: { wanted: KEY_SHAPE, holds: isIdentifier },
  semver: {
    wanted: 'a version such as 1.2.3 or 1.2.3-rc.1+b5',
    holds: (text) => /^\d+\.\d+\.\d+(?:-[0-9A-Za-z.-]+)?(?:\+[0-9A-Za-z.-]+)?$/.test(text),
  },
  word: { wanted: 'one word, without blanks', holds: (text) => !/\s/.test(text) },
  phrase: { wanted: 'text without a comma, semicolon, "|" or line break', holds: (text) => !/[,;|\r\n]/.test(text) },
  line: ONE_LINE,
  filepath: ONE_LINE,
  filename: {
    wanted: `a name without "/", other than "." and "..", of at most ${MAX_NAME_BYTES} bytes`,
    holds: (text) => !text.includes('/') && !text.includes('\0') && !/^\.{0,2}$/.test(text) && fitsName(text),
  },
  uri: {
    wanted: 'a URI with its scheme, such as https://example.org',
    holds: (text) => /^[A-Za-z][A-Za-z0-9+.-]*:[^\r\n]+$/.test(text),
  },
  paragraph: { wanted: 'text without a blank line', holds: (text) => !/\n[ \t\r]*\n/.test(text.trim()) },
  block: {
    wanted: 'Markdown without a blank line, heading or "---" rule',
    holds: (text, { many }) =>
      !many || !hasLine(text.trim(), (line) => isBlank(line) || isRule(line) || headingDepth(line) <= 6),
  },
  section: {
    wanted: 'Markdown without a "---" rule, whose headings are deeper than the section',
    holds: (text, { many, sectionDepth = 1 }) =>
      !many || !hasLine(text, (line) => isRule(line) || headingDepth(line) <= sectionDepth),
  },
  document: { wanted: 'Markdown without a "---" rule', holds: (text, { many }) => !many || !hasLine(text, isRule) },
};

/** Why one value or list member does not fit its field's text format, if it does not. */
export function formatFault(field: Field, text: string): Failure | undefined {
  if (field.format === undefined || (text === '' && field.format !== 'filename')) return undefined;
  const rule = RULES[field.format];
  if (rule.holds(text, field)) return undefined;
  return invalid(`${quote(text)} does not fit the format ${field.format}`, `Write ${rule.wanted}.`);
}
