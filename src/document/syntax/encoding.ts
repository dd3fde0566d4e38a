/** The one place where bytes become text. It follows the WHATWG Encoding Standard, in which a BOM overrules all else. */
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { Failure, invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { countBreaks, unixLines } from './lines.ts';

/** How a saved file is encoded. UTF-16 always has a BOM. */
export type Encoding = 'utf8' | 'utf8-bom' | 'utf16le' | 'utf16be';

const BY_BOM = { 'utf-8': 'utf8-bom', 'utf-16le': 'utf16le', 'utf-16be': 'utf16be' } as const;
const SAVE_AS_UTF8 = 'Save the file as UTF-8, or as UTF-16 with a BOM.';

/** For peeking and showing: never throws, and gives U+FFFD for what is not text. */
export function looseText(bytes: Uint8Array): string {
  return legacyHookDecode(bytes, 'utf-8');
}

/** The standard name of the encoding that a BOM states. */
export function encodingOfBom(bytes: Uint8Array): keyof typeof BY_BOM | null {
  return getBOMEncoding(bytes);
}

export function encodingOf(bytes: Uint8Array): Encoding {
  const stated = encodingOfBom(bytes);
  return stated === null ? 'utf8' : BY_BOM[stated];
}

/** The text without its BOM, line ends as they are. Refuses, with the place, what is not text. */
export function decodeText(bytes: Uint8Array): string {
  const text = looseText(bytes);
  if (text.includes('\ufffd')) refuseBadBytes(bytes, text);
  const nul = text.indexOf('\0');
  if (nul >= 0) throw refusal('the text holds a NUL character', text.slice(0, nul));
  return text;
}

/** U+FFFD stands for bad bytes, unless it was in the text: then encoding the text gives the same bytes again. */
function refuseBadBytes(bytes: Uint8Array, text: string): void {
  const encoding = encodingOf(bytes);
  const again = bytesOf(text, encoding);
  if (again.equals(bytes)) return;
  let same = 0;
  while (bytes[same] === again[same]) same++;
  const before = text.slice(0, looseText(again.subarray(0, same + 1)).length - 1);
  const at = bytesOf(before, encoding).length;
  const cause = encoding.startsWith('utf8')
    ? `UTF-8: byte 0x${bytes[at]!.toString(16)}`
    : `UTF-16: half a ${at === bytes.length - 1 ? 'character' : 'surrogate pair'}`;
  throw refusal(`the text is not ${cause}`, before);
}

function refusal(cause: string, before: string): Failure {
  const column = before.length - before.lastIndexOf('\n');
  return invalid(`${cause} at column ${column}`, SAVE_AS_UTF8, { line: 1 + countBreaks(before) });
}

/** The standard name of an encoding that `decodeStream` can read; undefined where there is no such one. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

/** The text of a stream, in pieces of any length. Bytes that are not of the encoding are refused with their line. */
export async function* decodeStream(
  bytes: AsyncIterable<Uint8Array>,
  encoding: string,
  remedy = SAVE_AS_UTF8,
): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let last: { chunk: Uint8Array; line: number } = { chunk: new Uint8Array(), line: 1 };
  let line = 1;
  const decode = (chunk: Uint8Array, stream: boolean): string => {
    try {
      return decoder.decode(chunk, { stream });
    } catch {
      // The bad bytes may start in the last chunk, which itself may start in the middle of a character.
      const text = new TextDecoder(encoding).decode(Buffer.concat([last.chunk, chunk]));
      const before = /^\ufffd*[^\ufffd]*/.exec(text)![0];
      const spot = { line: last.line + countBreaks(unixLines(before)) };
      throw invalid(`the text is not ${encoding.toUpperCase()}`, remedy, spot);
    }
  };
  for await (const chunk of bytes) {
    const text = decode(chunk, true);
    last = { chunk, line };
    line += countBreaks(text);
    yield text;
  }
  yield decode(new Uint8Array(), false);
}

export function encodeText(text: string, encoding: Encoding): Buffer {
  if (text.length > MAX_FILE_BYTES) throw tooLarge();
  const bytes = bytesOf(text, encoding);
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge();
  return bytes;
}

function bytesOf(text: string, encoding: Encoding): Buffer {
  const wide = encoding === 'utf16le' || encoding === 'utf16be';
  const bytes = Buffer.from(encoding === 'utf8' ? text : `\ufeff${text}`, wide ? 'utf16le' : 'utf8');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}

export function tooLarge(): Failure {
  return new Failure(
    'too-large',
    `the file is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`,
    'Split the text over several entities, or give the list a `limit`.',
  );
}
