/** Reads a cell by its field, with the spellings that spreadsheets add to those of a file in the drive. */
import type { Scalar } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { formatFault, splitList } from '../../model/values/formats.ts';
import type { Field } from '../../model/schema/schema.ts';
import { readScalar, type Spelling } from '../../model/values/scalars.ts';
import { quote } from '../../model/wording.ts';

const NO_VALUE = /^(?:#?n\/a|na|nan|null|none|-{1,2}|[–—])$/i;
const TRUE = /^(?:y|t|x|✓|✔|checked|wahr|ja|vrai|oui|verdadero|verdadeiro|vero|waar)$/i;
const FALSE = /^(?:n|f|unchecked|falsch|nein|faux|non|falso|onwaar)$/i;
const CURRENCY = /\p{Sc}|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR)\b/u;
/** `4/9/31`, `09.04.31`, `9-Apr-31` and `9/Apr/31`. With hyphens alone the year may as well come first. */
const SHORT_YEAR = /^(\d\d?\/\d\d?\/|\d\d\.\d\d\.|\d\d?[-/ ][a-z]{3,9}[-/ ]|[a-z]{3,9} \d\d?, )(\d\d)(?= |$)/i;

export function kindOf({ dataType, periodFormat }: Field): 'number' | 'date' | 'boolean' | 'text' {
  if (dataType === 'integer' || dataType === 'decimal' || dataType === 'seqId') return 'number';
  if (dataType === 'date' || dataType === 'datetime' || periodFormat === 'day') return 'date';
  return dataType === 'boolean' ? 'boolean' : 'text';
}

/** In a text these are text. */
export function meansNothing(cell: string, field: Field): boolean {
  return kindOf(field) !== 'text' && NO_VALUE.test(cell);
}

/** Where a member cannot hold a semicolon or a bar, these separate members too. */
export function membersIn(cell: string, field: Field): string[] {
  if (!field.many || field.options?.includes(cell)) return [cell];
  const isPlain =
    field.dataType === 'option'
      ? field.options?.every((option) => !/[;|]/.test(option))
      : kindOf(field) !== 'text' || field.dataType === 'relation' || ['identifier', 'phrase'].includes(field.format!);
  if (!isPlain || !/[;|]/.test(cell)) return splitList(field, cell);
  const members = cell.split(/[;|\n]/).map((member) => member.trim());
  return kindOf(field) === 'text' ? splitList(field, members.join(',')) : members.filter(Boolean);
}

/** One member in its stored form. */
export function readCell(text: string, field: Field, spelling: Spelling): Scalar {
  switch (kindOf(field)) {
    case 'number':
      return readScalar(field, withoutAccounting(withPlainDigits(text)), spelling);
    case 'date':
      if (/^\d{5}(?:[.,]\d+)?$/.test(text)) {
        // Spreadsheets count days from 1900 or from 1904, and the file does not say which.
        throw invalid(
          `${quote(text)} is a count of days, not a date`,
          'Format the column as dates, and save it again.',
        );
      }
      return readScalar(field, withCentury(withPlainDigits(text)), spelling);
    case 'boolean':
      return TRUE.test(text) || (!FALSE.test(text) && readScalar(field, text));
    case 'text': {
      const fault = field.format && formatFault(field, text);
      if (fault) throw fault;
      return readScalar(field, text);
    }
  }
}

/** Chinese and Japanese keyboards type digits and their marks in full width. */
export function withPlainDigits(text: string): string {
  return text.replace(/[\uff0b-\uff1a]/g, (wide) => wide.normalize('NFKC'));
}

export function currencyIn(text: string): string | undefined {
  return CURRENCY.exec(text)?.[0];
}

/** `($1,200.50)` and `1,200.50-` are negative. */
function withoutAccounting(text: string): string {
  const bare = text.replace(CURRENCY, '').trim().replace(/^-\s+/, '-');
  const negated = /^\(\s*(\d.*)\)$/.exec(bare)?.[1] ?? /^(\d.*)-$/.exec(bare)?.[1];
  return negated === undefined ? bare : `-${negated}`;
}

/** By the rule of POSIX, 69 to 99 lie in the last century. */
export function withCentury(text: string): string {
  return text.replace(SHORT_YEAR, (_, start: string, year: string) => `${start}${Number(year) < 69 ? 20 : 19}${year}`);
}
