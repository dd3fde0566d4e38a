import { isText } from '../../model/schema/lookup.ts';
import { firstLine, lineEnd, skipSpace } from '../syntax/lines.ts';
import { compileLiteral, hitAt, hitsBetween, type Literal } from './literal.ts';
import { accepts, holdsJson, typedMembers } from '../read/typed-values.ts';
import type { Block } from './syntax.ts';
import { isBareSlot, type Slot, type View } from './view.ts';

/** What a body is matched with: literals, with a slot between every two. */
export interface Pattern {
  readonly literals: readonly Literal[];
  readonly slots: readonly Slot[];
}

/** How far a slot's text may run. */
export type Reach = 'line' | 'paragraph' | 'anywhere';

function patternFrom(texts: readonly string[], slots: readonly Slot[]): Pattern {
  return { literals: texts.map((text, at) => compileLiteral(text, at === 0, at === slots.length)), slots };
}

function joined(blocks: readonly Block<Slot>[]): Pattern {
  const texts = [''];
  blocks.forEach(({ literals: [first, ...rest] }, at) => {
    texts[texts.length - 1] += (at === 0 ? '' : '\n\n') + first!;
    texts.push(...rest);
  });
  const slots = blocks.flatMap((block) => block.slots);
  return patternFrom(texts, slots);
}

function remembered<K extends object, V>(make: (key: K) => V): (key: K) => V {
  const made = new WeakMap<K, V>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key)!;
  };
}

export const patternOf = remembered((view: View) => joined(view.blocks));

const landmarkOf = remembered((block: Block<Slot>) => joined([block]).literals.find(({ core }) => core !== ''));

/** What the first line of each entry starts with, if the view starts with a literal. */
export const openerOf = remembered(({ blocks: [first] }: View): Literal | undefined => {
  const opening = firstLine(first?.literals[0] ?? '');
  const marker = first?.kind === 'list' || first?.kind === 'heading' ? /^ *\S+ /.exec(opening)?.[0] : undefined;
  return opening.trim() === '' ? undefined : compileLiteral(marker ?? opening, true, false);
});

/**
 * The view without the blocks that a new text has no trace of. A slot goes with the block above it, but plain text
 * always has the first body slot to go to.
 */
export function reducedPattern(view: View, text: string): Pattern {
  const body = view.blocks.find((block) => isBareSlot(block) && isBody(block.slots[0]!));
  const kept: Block<Slot>[] = [];
  let [at, slotAbove, missing] = [0, false, false];
  for (const block of view.blocks) {
    const landmark = landmarkOf(block);
    if (landmark === undefined) {
      missing &&= block !== body;
      slotAbove ||= !missing;
    } else {
      const anchored: boolean = !slotAbove && block.literals[0] !== '';
      const hit = anchored ? hitAt(landmark, text, at) : hitsBetween(landmark, text, at, text.length, 1)[0];
      missing = hit === undefined;
      if (hit !== undefined) [at, slotAbove] = [lineEnd(text, hit.end), block.slots.length > 1];
    }
    if (!missing) kept.push(block);
  }
  return joined(body !== undefined && kept.every(isBareSlot) ? [body] : kept);
}

function isBody(slot: Slot): boolean {
  return isText(slot.field) && reachOf(slot) === 'anywhere';
}

/** A one-block view cut after each slot, longest first: `- Mop` is a new entry for `- {title} ({status})`. */
export const shortenedPatterns = remembered(({ blocks }: View): Pattern[] => {
  if (blocks.length !== 1) return [];
  const { literals, slots } = blocks[0]!;
  const cutAfter = (count: number): Pattern =>
    patternFrom([...literals.slice(0, count), /^[*_~`"\])]*/.exec(literals[count]!)![0]], slots.slice(0, count));
  return slots.map((_, at) => cutAfter(slots.length - at));
});

export const reachOf = remembered((slot: Slot): Reach => {
  const { field, view, delimiter, oneLine, position } = slot;
  if (oneLine) return 'line';
  const inline = position === 'phrase' || position === 'line';
  const memberFitsLine =
    view === undefined
      ? !['paragraph', 'block', 'section', 'document'].includes(field.format ?? '')
      : view.blocks.every((block, at) => at === 0 && !block.literals.join('').includes('\n')) &&
        view.slots.every((inner) => reachOf(inner) === 'line');
  if (!memberFitsLine) return 'anywhere';
  if (!field.many) return 'line';
  if (delimiter === ', ') return inline ? 'line' : 'paragraph';
  return inline && delimiter === '\n' ? 'paragraph' : 'anywhere';
});

const SAMPLE = 2000;
const UNINDENTED_PARAGRAPH = /\n\n[^\s>]/;
const PARAGRAPH_AFTER_LIST = /\n\n(?![-*+] |\d+[.)] )\S/;

/** Whether a text looks like something that the slot could hold. Only its ends are looked at. */
export function suits(slot: Slot, text: string, start: number, end: number): boolean {
  const { field, view, prefix } = slot;
  if (start === end) return true;
  const tail = text.slice(Math.max(start, end - SAMPLE), end);
  if (prefix !== '' && UNINDENTED_PARAGRAPH.test(tail)) return false;
  if (view !== undefined) {
    const opener = openerOf(view);
    if (opener !== undefined && !hitAt(opener, text.slice(skipSpace(text, start), end), 0)) return false;
    return !(view.blocks.length === 1 && view.blocks[0]!.kind === 'list' && PARAGRAPH_AFTER_LIST.test(tail));
  }
  if (field.many && slot.delimiter === '\n' && tail.includes('\n\n')) return false;
  if (field.dataType === 'relation' || field.format === 'identifier') return /^[\w\s,-]*$/.test(tail);
  if (field.format === 'word' && !field.many) return !/\s/.test(tail);
  if (isText(field) || holdsJson(field)) return true;
  return end - start > SAMPLE ? field.many : typedMembers(field, tail).every((member) => accepts(field, member));
}
