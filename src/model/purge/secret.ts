/**
 * A text that is to be purged. Each of its characters is overwritten with a filler, so every offset into a saved text
 * stays true, and the result is plain in YAML, JSON, Markdown and file names alike.
 */
import { isList, isMap, type Json } from '../entity.ts';
import { Failure } from '../failure.ts';
import { nameForm } from '../values/names.ts';

const LEAST_CHARACTERS = 6;
export const MOST_SECRET_BYTES = 8192;
/** A file may fold, indent, quote or escape the white space between two words. */
const BETWEEN_WORDS = String.raw`(?:[\s>]|\\[nrt]|%20)+`;

export class Secret {
  readonly text: string;
  readonly filler: string;
  readonly #pattern: RegExp;

  constructor(given: string) {
    this.text = given.trim();
    const words = this.text.split(/\s+/);
    if (words.join('').length < LEAST_CHARACTERS)
      throw new Failure('usage', `the text has under ${LEAST_CHARACTERS} characters`, 'Give more of it.');
    if (Buffer.byteLength(this.text) > MOST_SECRET_BYTES)
      throw new Failure('too-large', `the text is over ${MOST_SECRET_BYTES / 1024} KiB`, 'Purge it in parts.');
    // A number stays one. A filler that the text has could make up a new occurrence.
    const fillers = [...(/^\d+$/.test(this.text) ? '987654321' : 'xzqjkvwy')];
    this.filler = fillers.find((one) => !this.text.includes(one)) ?? fillers.find((one) => !this.text.startsWith(one))!;
    this.#pattern = patternOf(words);
  }

  countIn(text: string): number {
    return text.match(this.#pattern)?.length ?? 0;
  }

  isIn(value: Json): boolean {
    if (isList(value)) return value.some((member) => this.isIn(member));
    if (isMap(value)) return this.isIn(Object.entries(value));
    return (typeof value === 'string' || typeof value === 'number') && String(value).search(this.#pattern) >= 0;
  }

  mask(text: string): string {
    let [masked, done] = ['', 0];
    for (const { indices } of text.matchAll(this.#pattern)) {
      for (const [start, end] of indices!.slice(1) as [number, number][]) {
        masked += text.slice(done, start) + this.filler.repeat(end - start);
        done = end;
      }
    }
    return done === 0 ? text : this.mask(masked + text.slice(done));
  }

  maskValue<T extends Json>(value: T): T;
  maskValue(value: Json): Json {
    if (isList(value)) return value.map((member) => this.maskValue(member));
    if (isMap(value))
      return Object.fromEntries(Object.entries(value).map(([key, one]) => [this.mask(key), this.maskValue(one)]));
    if (typeof value === 'string') return this.mask(value);
    return typeof value === 'number' && this.isIn(value) ? Number(this.mask(String(value))) || 0 : value;
  }
}

function patternOf(words: readonly string[]): RegExp {
  try {
    const pattern = new RegExp(
      words.map((word) => `(${[...word].map(spellingsOf).join('')})`).join(BETWEEN_WORDS),
      'gd',
    );
    // It is compiled at its first use, for narrow and for wide text.
    for (const probe of ['a', '\u0100']) probe.search(pattern);
    return pattern;
  } catch {
    // The error would quote the pattern.
    throw new Failure('too-large', 'the text is too intricate to search for', 'Purge it in parts.');
  }
}

/** As it is, and as quotes, links and file names write it. */
function spellingsOf(character: string): string {
  if (/[A-Za-z0-9]/.test(character)) return character;
  const units = character.split('').map((unit) => unit.charCodeAt(0).toString(16).padStart(4, '0'));
  const anyCase = (hex: string): string => hex.replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`);
  const itself = units.map((unit) => `\\u${unit}`).join('');
  const spellings = [
    `"'`.includes(character) && itself + itself,
    `"\\/`.includes(character) && `\\\\${itself}`,
    units.map((unit) => `\\\\u${anyCase(unit)}`).join(''),
    anyCase(Buffer.from(character).toString('hex').replace(/../g, '%$&')),
    itself,
    nameForm(character) === '-' && character !== '-' && '-',
  ];
  return `(?:${spellings.filter(Boolean).join('|')})`;
}
