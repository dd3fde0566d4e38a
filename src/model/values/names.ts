import type { Scalar } from '../entity.ts';
import { MAX_NAME_BYTES } from '../limits.ts';
import { normalized } from './unicode.ts';

const ALREADY_A_NAME = /^(?! )[\w .,;'()+#@!&=-]*(?<! )$/;
const UNFIT = /[/\\:*?"<>|\p{Cc}]/gu;

/** A value as it stands in a file name. The index keeps text in this form, so a name finds its entities. */
export function nameForm(value: Scalar): string {
  const text = String(value);
  return ALREADY_A_NAME.test(text) ? text : normalized(text).replace(UNFIT, '-').trim();
}

export function fitsName(name: string): boolean {
  return name.length * 3 <= MAX_NAME_BYTES || Buffer.byteLength(name) <= MAX_NAME_BYTES;
}

/** The longest start of a text that fits in so many bytes of UTF-8. */
export function cutToBytes(text: string, bytes: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(Math.max(0, bytes)));
  return text.slice(0, read);
}
