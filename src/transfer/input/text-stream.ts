import { decodeText, encodingOf } from '../../document/syntax/encoding.ts';
import { countBreaks } from '../../document/syntax/lines.ts';
import { Failure, invalid } from '../../model/failure.ts';

const NEWLINE = 0x0a;
const LONGEST_HELD = 1024 * 1024;

/** The lines of a stream of text, some at a time and without their line ends. */
export async function* linesOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  let open = '';
  for await (const text of textOf(bytes)) {
    const lines = text.split('\n');
    lines[0] = open + lines[0]!;
    open = lines.pop()!;
    yield lines;
  }
  yield [open];
}

/** A stream of UTF-8, or of UTF-16 with a BOM, in pieces of any length. Each line end becomes a newline. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let count = 0;
  let endedInReturn = false;
  try {
    for await (const piece of decoded(bytes)) {
      if (piece === '') continue;
      const text = piece.slice(endedInReturn && piece.startsWith('\n') ? 1 : 0).replace(/\r\n?/g, '\n');
      endedInReturn = piece.endsWith('\r');
      count += countBreaks(text);
      yield text;
    }
  } catch (error) {
    if (!(error instanceof Failure) || error.kind !== 'invalid' || error.spot.file !== undefined) throw error;
    throw invalid(error.message, error.remedy, { line: count + (error.spot.line ?? 1) });
  }
}

async function* decoded(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let held: Uint8Array[] = [];
  let wide: InstanceType<typeof TextDecoder> | null | undefined;
  for await (const chunk of bytes) {
    held.push(chunk);
    if (wide === undefined) {
      const start = Buffer.concat(held);
      held = [start];
      if (start.length < 2) continue;
      const encoding = encodingOf(start);
      wide = encoding.startsWith('utf8')
        ? null
        : new TextDecoder(encoding === 'utf16le' ? 'utf-16le' : 'utf-16be', { fatal: true });
    }
    const last = held.pop()!;
    const end = wide === null ? endOfText(last, held) : last.length;
    if (end > 0) {
      const piece = Buffer.concat([...held, last.subarray(0, end)]);
      held = [];
      yield wide === null ? decodeText(piece) : decodeWide(wide, piece);
    }
    if (end < last.length) held.push(last.subarray(end));
  }
  yield wide ? decodeWide(wide) : decodeText(Buffer.concat(held));
}

/** UTF-8 is cut behind a line, so that a bad byte can be told with its column; a very long line, before any ASCII. */
function endOfText(last: Uint8Array, held: readonly Uint8Array[]): number {
  const end = last.lastIndexOf(NEWLINE) + 1;
  if (end > 0 || held.reduce((sum, { length }) => sum + length, last.length) < LONGEST_HELD) return end;
  return Math.max(
    0,
    last.findLastIndex((byte) => byte < 0x80),
  );
}

function decodeWide(decoder: InstanceType<typeof TextDecoder>, bytes?: Uint8Array): string {
  try {
    return decoder.decode(bytes, { stream: bytes !== undefined });
  } catch {
    throw invalid('the text is not UTF-16 from about here on', 'Save the file as UTF-8, or as UTF-16 with a BOM.');
  }
}
