import { TOTAL_KINDS } from '../../model/totals/total.ts';
import type { Span } from './yaml-words.ts';

export interface Piece extends Span {
  readonly text: string;
}

/** A name between the braces of a view's slot, or of a path's placeholder. */
export interface SlotWord extends Piece {
  /** A `sort-key` is a field, or the `$rank` of one. */
  readonly names: 'field' | 'sort-key' | 'view' | 'modifier' | 'format' | 'value';
  /** The fields that lead to it. For a value, the last is the one that it is a value of. */
  readonly after: readonly string[];
}

/** A slot that is being typed need not be closed, and its names may be empty. */
const SLOT = /\{\{|(?<!\\)\{[^{}\n]*/g;
const DOTTED_NAME = /^([ "'!]*)([\w$.-]*)/;
const BEFORE_VALUE = /^[^=<>]*[=<>]=?[ "']*/;

export function slotWordsIn(text: string, origin: number): SlotWord[] {
  return [...text.matchAll(SLOT)].flatMap(({ 0: slot, index }) => {
    if (slot === '{{') return [];
    const [head, ...modifiers] = divided(pieceAt(slot.slice(1), origin + index + 1), /\|/);
    const path = dottedWords(head!, 'field', []);
    const names = path.map((word) => word.text);
    return [...path, ...modifiers.flatMap((modifier) => modifierWords(modifier, names))];
  });
}

/** The parts of the dotted name with which a piece starts, behind any quote or `!`. */
export function dottedWords({ text, from }: Piece, names: SlotWord['names'], before: readonly string[]): SlotWord[] {
  const [, lead = '', name = ''] = DOTTED_NAME.exec(text)!;
  const parts = divided(pieceAt(name, from + lead.length), /\./);
  return parts.map((part, at) => ({ ...part, names, after: [...before, ...name.split('.', at)] }));
}

function modifierWords(modifier: Piece, path: readonly string[]): SlotWord[] {
  const name = dottedWords(modifier, 'modifier', path)[0]!;
  const colon = modifier.text.indexOf(':');
  if (colon < 0) return [name];
  const argument = pieceAt(modifier.text.slice(colon + 1), modifier.from + colon + 1);
  return [name, ...argumentWords(name.text, argument, path.slice(0, 1))];
}

function argumentWords(modifier: string, argument: Piece, relation: readonly string[]): SlotWord[] {
  switch (modifier) {
    case 'view':
      return dottedWords(argument, 'view', []);
    case 'format':
      return [{ ...argument, names: 'format', after: [] }];
    case 'orderBy':
      return divided(argument, /,/).flatMap((key) => dottedWords(key, 'sort-key', relation));
    case 'where':
      return divided(argument, / AND | OR |,/).flatMap((test) => testWords(test, relation));
    default:
      return TOTAL_KINDS.some((kind) => kind === modifier) ? dottedWords(argument, 'field', relation) : [];
  }
}

function testWords(test: Piece, relation: readonly string[]): SlotWord[] {
  const field = dottedWords(test, 'field', relation)[0]!;
  const start = BEFORE_VALUE.exec(test.text)?.[0].length;
  if (start === undefined) return [field];
  const value = pieceAt(test.text.slice(start).replace(/[ "']+$/, ''), test.from + start);
  return [field, { ...value, names: 'value', after: [...relation, field.text] }];
}

function pieceAt(text: string, from: number): Piece {
  return { text, from, to: from + text.length };
}

function divided({ text, from }: Piece, separator: RegExp): Piece[] {
  let at = from;
  const pieces = text.split(new RegExp(`(${separator.source})`)).map((part) => {
    at += part.length;
    return pieceAt(part, at - part.length);
  });
  return pieces.filter((_, place) => place % 2 === 0);
}
