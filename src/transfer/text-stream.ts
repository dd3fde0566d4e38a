import { decodeText, encodingOf } from '../document/encoding.ts';
import { Failure, invalid } from '../model/failure.ts';

const NEWLINE = 0x0a;

/** The lines of a stream of UTF-8, or of UTF-16 with a BOM, some at a time and without their line ends. */
export async function* linesOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  let count = 0;
  let open = '';
  try {
    for await (const text of decoded(bytes)) {
      const lines = text.split('\n');
      lines[0] = open + lines[0]!;
      open = lines.pop()!;
      const whole = lines.flatMap((line) => line.replace(/\r$/, '').split('\r'));
      count += whole.length;
      yield whole;
    }
  } catch (error) {
    if (!(error instanceof Failure) || error.kind !== 'invalid') throw error;
    throw invalid(error.message, error.remedy, { line: count + (error.spot.line ?? 1) });
  }
  yield open.split('\r');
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
    // UTF-8 is cut behind a line, where no character is split and a bad byte can be told with its column.
    const end = wide === null ? last.lastIndexOf(NEWLINE) + 1 : last.length;
    if (end > 0) {
      const piece = Buffer.concat([...held, last.subarray(0, end)]);
      held = [];
      yield wide === null ? decodeText(piece) : decodeWide(wide, piece);
    }
    if (end < last.length) held.push(last.subarray(end));
  }
  yield wide ? decodeWide(wide) : decodeText(Buffer.concat(held));
}

function decodeWide(decoder: InstanceType<typeof TextDecoder>, bytes?: Uint8Array): string {
  try {
    return decoder.decode(bytes, { stream: bytes !== undefined });
  } catch {
    throw invalid('the text is not UTF-16 from about here on', 'Save the file as UTF-8, or as UTF-16 with a BOM.');
  }
}
