import { decodeStream, encodingOfBom } from '../../document/syntax/encoding.ts';
import { unixLines } from '../../document/syntax/lines.ts';
import { peek } from './source.ts';

const LONGEST_BOM = 3;

/** The lines of a stream of text, some at a time and without their line ends. */
export async function* linesOf(bytes: AsyncIterable<Uint8Array>, encoding?: string): AsyncGenerator<string[]> {
  let open = '';
  for await (const text of textOf(bytes, encoding)) {
    const lines = text.split('\n');
    lines[0] = open + lines[0]!;
    open = lines.pop()!;
    yield lines;
  }
  yield [open];
}

/** A stream of text, in pieces of any length. Each line end becomes a newline. A BOM overrules `encoding`. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>, encoding = 'utf-8'): AsyncGenerator<string> {
  const [start, whole] = await peek({ name: '', bytes }, LONGEST_BOM);
  let endedInReturn = false;
  for await (const piece of decodeStream(whole.bytes, encodingOfBom(start) ?? encoding)) {
    if (piece === '') continue;
    yield unixLines(endedInReturn && piece.startsWith('\n') ? piece.slice(1) : piece);
    endedInReturn = piece.endsWith('\r');
  }
}
