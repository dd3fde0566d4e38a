/** Names the encoding of a CSV file. Spreadsheets write three that no BOM states: see `unstatedEncoding`. */
import { decodeStream, encodingNamed, encodingOfBom } from '../../document/syntax/encoding.ts';
import { Failure, invalid, isFailure } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { peek } from '../input/source.ts';
import type { Spool } from '../input/spool.ts';
import { linesOf } from '../input/text-stream.ts';

type Warn = (warning: string) => void;

const NAME_IT = 'Save it as "CSV UTF-8", or name its encoding, as in --encoding windows-1250, macintosh or shift_jis.';
const WORD_BEYOND_ASCII = /\w{0,12}\P{ASCII}{1,12}\w{0,12}/u;

/** Gives a way to read the file's text, as often as needed. A BOM says the encoding best, then the user. */
export async function csvText(
  spool: Spool,
  given: string | undefined,
  warn: Warn,
): Promise<() => AsyncIterable<string>> {
  const [first] = await peek({ name: '', bytes: spool.read() }, 1024);
  const start = first.toString('latin1', 0, 1024);
  if (start.startsWith('PK\x03\x04') || start.startsWith('\xd0\xcf\x11\xe0'))
    throw invalid('this is a workbook or an archive, not text', 'In the spreadsheet, save the sheet as CSV.');
  const encoding =
    encodingOfBom(first) ?? (given === undefined ? await unstatedEncoding(spool, start, warn) : encodingNamed(given));
  if (encoding === undefined)
    throw new Failure('usage', `${quote(given)} is not an encoding`, 'Give one such as windows-1250 or macintosh.');
  return () => decodeStream(spool.read(), encoding, NAME_IT);
}

/**
 * UTF-16, UTF-8, or else what Excel writes in the West. A statistical detector is no help here: in a short table it
 * takes Windows-1252 for a DOS or Mac code page, and a header such as "BMI" for the start of an image.
 */
async function unstatedEncoding(spool: Spool, start: string, warn: Warn): Promise<string> {
  if (start.split('\0').length > 1 + start.length / 4) return start.indexOf('\0') % 2 ? 'utf-16le' : 'utf-16be';
  if (await isUtf8(spool)) return 'utf-8';
  // Excel's "CSV (Macintosh)" is the one format that still ends its lines with CR alone.
  const [encoding, label] = (await hasLineFeed(spool)) ? ['windows-1252', 'Windows-1252'] : ['macintosh', 'Mac Roman'];
  warn(`it is not UTF-8, and was read as ${label}; if ${await sampleWord(spool, encoding)} is wrong, give --encoding`);
  return encoding;
}

async function isUtf8(spool: Spool): Promise<boolean> {
  try {
    const pieces = decodeStream(spool.read(), 'utf-8');
    while (!(await pieces.next()).done);
    return true;
  } catch (error) {
    if (isFailure(error, 'invalid')) return false;
    throw error;
  }
}

async function hasLineFeed(spool: Spool): Promise<boolean> {
  for await (const chunk of spool.read()) if (chunk.includes(0x0a)) return true;
  return false;
}

/** The first word that another encoding would read differently, with its line. */
async function sampleWord(spool: Spool, encoding: string): Promise<string> {
  let number = 0;
  for await (const lines of linesOf(spool.read(), encoding)) {
    for (const line of lines) {
      number += 1;
      const word = WORD_BEYOND_ASCII.exec(line)?.[0];
      if (word !== undefined) return `${quote(word)} on line ${number}`;
    }
  }
  return 'that';
}
