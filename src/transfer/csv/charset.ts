import { Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { peek } from '../input/source.ts';

type Bytes = () => AsyncIterable<Uint8Array>;

export interface Charset {
  readonly name: string;
  /** Set where the name is a guess. */
  readonly warning?: string;
}

const NAME_IT = 'Save it as "CSV UTF-8", or name its encoding, as in --encoding windows-1250, macintosh or shift_jis.';
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

/** A BOM says it best, then the user. Text that is not UTF-8 is most often Excel's Windows-1252. */
export async function charsetOf(bytes: Bytes, given: string | undefined): Promise<Charset> {
  const start = (await peek({ name: '', bytes: bytes() }, 1024))[0].toString('latin1', 0, 1024);
  if (start.startsWith('PK\x03\x04') || start.startsWith('\xd0\xcf\x11\xe0'))
    throw invalid('this is a workbook or an archive, not text', 'In the spreadsheet, save the sheet as CSV.');
  if (start.startsWith('\xef\xbb\xbf')) return { name: 'utf-8' };
  if (start.startsWith('\xff\xfe')) return { name: 'utf-16le' };
  if (start.startsWith('\xfe\xff')) return { name: 'utf-16be' };
  if (given !== undefined) return { name: checkedName(given) };
  if (start.split('\0').length > 1 + start.length / 4)
    return { name: start.indexOf('\0') % 2 ? 'utf-16le' : 'utf-16be' };
  return (await isUtf8(bytes())) ? { name: 'utf-8' } : legacyCharset(bytes());
}

function checkedName(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    throw new Failure('usage', `${quote(name)} is not an encoding`, 'Give one such as windows-1250 or macintosh.');
  }
}

async function isUtf8(bytes: AsyncIterable<Uint8Array>): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for await (const chunk of bytes) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

/** Western text has its accented letters one or two at a time, and never five of the 256 bytes. */
async function legacyCharset(bytes: AsyncIterable<Uint8Array>): Promise<Charset> {
  const counts = { utf8: 0, high: 0, inRuns: 0, unassigned: 0 };
  let first: { readonly word: string; readonly line: number } | undefined;
  let line = 1;
  let hasLineFeed = false;
  let hasReturn = false;
  for await (const chunk of bytes) {
    const whole = Buffer.from(chunk).toString('latin1');
    const text = whole.replace(UTF8_SEQUENCE, () => (counts.utf8++, '?'));
    for (const { 0: run, index } of text.matchAll(/[\x80-\xff]+/g)) {
      const word = /\w{0,12}$/.exec(text.slice(Math.max(0, index - 12), index))![0] + run.slice(0, 12);
      first ??= {
        word: word + /^\w{0,12}/.exec(text.slice(index + run.length))![0],
        line: line + linesIn(text.slice(0, index)),
      };
      counts.high += run.length;
      if (run.length > 2) counts.inRuns += run.length;
      if (/[\x81\x8d\x8f\x90\x9d]/.test(run)) counts.unassigned += 1;
    }
    line += linesIn(text);
    hasLineFeed ||= text.includes('\n');
    hasReturn ||= text.includes('\r');
  }
  const spot = { line: first?.line };
  if (first === undefined || counts.utf8 * 4 >= counts.high)
    throw invalid('the text is UTF-8 in some places, but not here', NAME_IT, spot);
  // Excel's "CSV (Macintosh)" is the one format that still ends its lines with CR alone.
  const isMac = hasReturn && !hasLineFeed;
  const [name, label] = isMac ? ['macintosh', 'Mac Roman'] : ['windows-1252', 'Windows-1252'];
  if ((!isMac && counts.unassigned > 0) || counts.inRuns * 2 > counts.high)
    throw invalid(`the text is neither UTF-8 nor ${label}`, NAME_IT, spot);
  const sample = new TextDecoder(name).decode(Buffer.from(first.word, 'latin1'), { stream: true });
  return {
    name,
    warning: `it is not UTF-8, and was read as ${label}; if ${quote(sample)} on line ${first.line} is wrong, give --encoding`,
  };
}

function linesIn(text: string): number {
  return text.split(/\r\n?|\n/).length - 1;
}

export async function* decoded(bytes: AsyncIterable<Uint8Array>, { name }: Charset): AsyncGenerator<string> {
  const decoder = new TextDecoder(name, { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw invalid(`the text is not all ${name}`, NAME_IT);
    }
  };
  for await (const chunk of bytes) yield decode(chunk);
  yield decode();
}
