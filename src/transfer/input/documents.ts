import { looseText } from '../../document/syntax/encoding.ts';
import { attempt, type Failure, invalid, isFailure } from '../../model/failure.ts';
import { parseJson, type TypedInput } from './json.ts';
import { type Cutter, JsonCutter, lineIn, type Piece, YamlCutter } from './pieces.ts';
import { extensionOf, peek, type InputStream } from './source.ts';
import { Spool } from './spool.ts';
import { linesOf, textOf } from './text-stream.ts';
import { typedYaml } from './typed-yaml.ts';

const SAMPLE_BYTES = 256 * 1024;
const COMMENT = /^\s*(?:#|\/\/|$)/;

export interface InputDocument extends TypedInput {
  /** The first records of its last transaction, where that has too many to hold: lists of them. */
  readonly earlier?: { readonly count: number; readonly lists: AsyncIterable<TypedInput> };
}

type Parse = (text: string) => TypedInput;

/** The documents of a YAML, JSON or JSON Lines file, as they arrive. A long list comes as several. */
export async function* documentsOf(given: InputStream): AsyncGenerator<Iterable<InputDocument>> {
  const [start, { bytes }] = await peek(given, SAMPLE_BYTES);
  const syntax = syntaxOf(start, extensionOf(given));
  if (syntax === 'json') return yield* parsed(textOf(bytes), new JsonCutter(), parseJson);
  if (syntax === 'yaml') return yield* parsed(joined(linesOf(bytes)), new YamlCutter(), typedYaml);
  let count = 0;
  for await (const lines of linesOf(bytes)) {
    yield eachLine(lines, count + 1);
    count += lines.length;
  }
}

/** The first line tells JSON from JSON Lines, which are often given each other's extension. */
function syntaxOf(start: Buffer, extension: string): 'yaml' | 'json' | 'lines' {
  if (['yaml', 'yml'].includes(extension)) return 'yaml';
  const text = looseText(start);
  const isWhole = start.length < SAMPLE_BYTES;
  const lines = text.split(/\r\n?|\n/).slice(0, isWhole ? undefined : -1);
  const first = lines.find((line) => !COMMENT.test(line));
  const isJson = (written: string): boolean =>
    !isFailure(
      attempt(() => parseJson(written)),
      'invalid',
    );
  if (first !== undefined && /^\s*[[{]/.test(first) && isJson(first)) return 'lines';
  if (['jsonl', 'ndjson'].includes(extension))
    return first === undefined || /^\s*(?:\[|\{\s*$)/.test(first) ? 'json' : 'lines';
  if (extension === 'json') return 'json';
  if (!/^[\s[]*\{\s*"/.test(text)) return 'yaml';
  // YAML's flow style may start as JSON does.
  const cutter = new JsonCutter();
  return [...cutter.feed(text), ...(isWhole ? cutter.end() : [])].every((piece) => isJson(piece.text))
    ? 'json'
    : 'yaml';
}

function* eachLine(lines: readonly string[], first: number): Generator<TypedInput> {
  // Files that were joined together have a BOM at the start of each part.
  for (const [at, line] of lines.entries())
    if (!COMMENT.test(line)) yield parseJson(line.replace(/^\ufeff/, ''), first + at);
}

async function* joined(pages: AsyncIterable<readonly string[]>): AsyncGenerator<string> {
  for await (const lines of pages) if (lines.length > 0) yield lines.join('\n');
}

/** Records that were cut out wait in a spool, since the author and the configs of their transaction may follow them. */
async function* parsed(texts: AsyncIterable<string>, cutter: Cutter, parse: Parse): AsyncGenerator<InputDocument[]> {
  async function* pieces(): AsyncGenerator<Piece> {
    for await (const text of texts) yield* cutter.feed(text);
    yield* cutter.end();
  }
  let spool = new Spool();
  try {
    for await (const piece of pieces()) {
      if (piece.kind === 'records') await spool.fill([Buffer.from(`${JSON.stringify(piece)}\n`)]);
      else if (piece.gap === undefined) yield [parsePiece(piece, parse)];
      else {
        yield [{ ...parsePiece(piece, parse), earlier: { count: piece.gap.records, lists: listsIn(spool, parse) } }];
        await spool.close();
        spool = new Spool();
      }
    }
  } finally {
    await spool.close();
  }
}

async function* listsIn(spool: Spool, parse: Parse): AsyncGenerator<TypedInput> {
  for await (const lines of linesOf(spool.read())) {
    for (const line of lines) if (line !== '') yield parsePiece(JSON.parse(line) as Piece, parse);
  }
}

function parsePiece(piece: Piece, parse: Parse): TypedInput {
  const moved = ({ message, remedy, spot }: Failure): Failure =>
    invalid(message, remedy, { ...spot, line: lineIn(piece, spot.line ?? 1) });
  try {
    const { value, lineOf, warnings } = parse(piece.text);
    return {
      value,
      warnings: warnings?.map(moved),
      lineOf(path) {
        const own = lineOf(path);
        return own === undefined ? undefined : lineIn(piece, own);
      },
    };
  } catch (error) {
    throw isFailure(error, 'invalid') ? moved(error) : error;
  }
}
