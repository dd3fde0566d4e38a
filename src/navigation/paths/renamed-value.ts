import { diffArrays } from 'diff';
import { valueOf, type EntityState, membersOf, type Scalar } from '../../model/entity.ts';
import { isText } from '../../model/schema/lookup.ts';
import { fitsName, nameForm } from '../../model/values/names.ts';
import { folded, normalized } from '../../model/values/unicode.ts';
import { unhide } from '../items/pattern.ts';
import type { Choice } from './place.ts';

const WORD = /[\p{L}\p{N}\p{M}]+/u;
const WORD_OR_SIGN = new RegExp(`${WORD.source}|[^]`, 'gu');
/** A name has at most 255 bytes, so no more of a value can have stood in one. */
const LONGEST_SHOWN = 255;

function tokensOf(text: string): string[] {
  return text.match(WORD_OR_SIGN) ?? [];
}

/** The value that a piece of a new name gives a field of an entity. `left` is what the old path said. */
export function valueAfterRename(entity: EntityState, { field, value }: Choice, left: readonly Choice[] = []): Scalar {
  if (!isText(field) || field.format === 'filename' || typeof value !== 'string') return value;
  const shown = left.findLast((choice) => choice.field.key === field.key)?.value.toString();
  const texts = membersOf(valueOf(entity, field.key)).filter((member) => typeof member === 'string');
  const held = field.many ? texts.find((text) => [text, nameForm(text)].includes(shown ?? '')) : texts[0];
  return held === undefined ? value : renamed(held, value, shown);
}

/**
 * A value under a new name. A name hides some characters, and the end of a value that is too long for it. What the new
 * name has kept of the old one stands for the same as before, unless the two have no word in common.
 */
export function renamed(value: string, name: string, shown?: string): string {
  const whole = normalized(value);
  const form = nameForm(whole);
  // But for outer blanks, a name has one character for each of its value's.
  const start = nameForm(`x${whole}x`).slice(1).indexOf(form);
  const isCut = shown !== undefined && !fitsName(`${form}.yaml`) && unhide(form).startsWith(shown);
  const length = isCut ? shown.length : Math.min(form.length, LONGEST_SHOWN);
  const old = (name.startsWith('_') ? unhide(form) : form).slice(0, length);

  const [before, after] = [tokensOf(old), tokensOf(name)];
  const parts = diffArrays(before.map(folded), after.map(folded));
  const kept = parts.filter(({ added, removed }) => !added && !removed);
  if (!kept.some((part) => part.value.some((token) => WORD.test(token)))) return name;

  let [at, text] = [start, ''];
  for (const { added, removed, count } of parts) {
    for (let step = 0; step < count; step++) {
      const [was, now] = [added ? '' : before.shift()!, removed ? '' : after.shift()!];
      // Only at the start of a name does `_` stand for a dot.
      const isHidden = was === now && (now === '-' || (now === '_' && text === ''));
      text += isHidden ? whole[at] : now;
      at += was.length;
    }
  }
  const keepsEnd = length === form.length || (isCut && kept.at(-1) === parts.at(-1));
  return whole.slice(0, start) + text + (keepsEnd ? whole.slice(at) : '');
}
