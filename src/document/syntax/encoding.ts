import { isUtf8 } from 'node:buffer';
import { Failure, invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';

/** UTF-16 always has a BOM. */
export type Encoding = 'utf8' | 'utf8-bom' | 'utf16le' | 'utf16be';

const SAVE_AS_UTF8 = 'Save the file as UTF-8, or as UTF-16 with a BOM.';

export function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf16be';
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf8-bom' : 'utf8';
}

/** The text without its BOM, line ends as they are. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = encodingOf(bytes);
  const text =
    encoding === 'utf8' || encoding === 'utf8-bom'
      ? decodeUtf8(buffer.subarray(encoding === 'utf8' ? 0 : 3))
      : decodeUtf16(buffer.subarray(2), encoding === 'utf16be');
  const nul = text.indexOf('\0');
  if (nul >= 0) throw refusal('the text holds a NUL character', text.slice(0, nul));
  return text;
}

export function encodeText(text: string, encoding: Encoding): Buffer {
  if (text.length > MAX_FILE_BYTES) throw tooLarge();
  const wide = encoding === 'utf16le' || encoding === 'utf16be';
  const bytes = Buffer.from(encoding === 'utf8' ? text : `\ufeff${text}`, wide ? 'utf16le' : 'utf8');
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge();
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}

export function tooLarge(): Failure {
  return new Failure(
    'too-large',
    `the file is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`,
    'Split the text over several entities, or give the list a `limit`.',
  );
}

function decodeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  // A bad byte decodes to U+FFFD, so the first place where the round trip differs lies in the bad sequence.
  const again = Buffer.from(bytes.toString());
  let at = 0;
  while (at < bytes.length && bytes[at] === again[at]) at++;
  while (at > 0 && (again[at]! & 0xc0) === 0x80) at--;
  throw refusal(`the text is not UTF-8: byte 0x${bytes[at]!.toString(16)}`, bytes.toString('utf8', 0, at));
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean): string {
  const whole = bytes.subarray(0, bytes.length & ~1);
  const text = (bigEndian ? Buffer.from(whole).swap16() : whole).toString('utf16le');
  if (!text.isWellFormed()) {
    throw refusal('the text is not UTF-16: half a surrogate pair', text.slice(0, text.search(/\p{Cs}/u)));
  }
  if (whole.length < bytes.length) throw refusal('the text is not UTF-16: half a character', text);
  return text;
}

function refusal(cause: string, before: string): Failure {
  let line = 1;
  for (let at = before.indexOf('\n'); at >= 0; at = before.indexOf('\n', at + 1)) line++;
  return invalid(`${cause} at column ${before.length - before.lastIndexOf('\n')}`, SAVE_AS_UTF8, { line });
}
