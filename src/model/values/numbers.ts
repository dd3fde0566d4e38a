import { type Failure, invalid } from '../failure.ts';
import { quote } from '../wording.ts';

export type DecimalMark = '.' | ',';

const LONGEST_NUMBER = 400;

/**
 * A number as people and spreadsheets spell it. `mark` settles `1,234` and `1.234` where the caller knows it from
 * other values.
 */
export function readNumber(typed: string, kind: 'integer' | 'decimal', mark?: DecimalMark): number {
  const text = typed.trim().replace('\u2212', '-');
  const [, sign = '', body, exponent = ''] =
    (text.length <= LONGEST_NUMBER && /^([+-]?)([\d.,][\d.,'’_\s]*)([eE][+-]?\d+)?$/.exec(text)) || [];
  if (body === undefined || !/\d/.test(body)) throw notANumber(typed, kind);

  const [grouped = '', fraction = '', ...rest] = body.split(mark ?? decimalMarkIn(body, kind, typed));
  if (rest.length > 0 || !isWellGrouped(grouped) || !/^\d*$/.test(fraction)) throw notANumber(typed, kind);
  const whole = grouped.replace(/\D/g, '');
  const value = Number(`${sign}${whole || 0}.${fraction || 0}${exponent}`);

  if (significant(whole + fraction) !== significant(value.toExponential().replace(/e.*/, ''))) throw tooPrecise(typed);
  return checkNumber(value, kind, typed);
}

export function checkNumber(value: number, kind: 'integer' | 'decimal', typed: string | number = value): number {
  if (!Number.isFinite(value) || (kind === 'integer' && !Number.isInteger(value)))
    throw notANumber(String(typed), kind);
  if (kind === 'integer' && !Number.isSafeInteger(value)) throw tooPrecise(String(typed));
  return value === 0 ? 0 : value;
}

function decimalMarkIn(body: string, kind: 'integer' | 'decimal', typed: string): DecimalMark {
  const marks = body.replace(/[^.,]/g, '');
  const last = marks.endsWith(',') ? ',' : '.';
  const other = last === ',' ? '.' : ',';
  if (marks.length > 1) return marks.includes(other) ? last : other;
  if (!/^[1-9]\d{0,2}[.,]\d{3}$/.test(body)) return last;
  // The point is the usual decimal mark, so the doubt is over 1,234 as a decimal and 1.234 as a whole number.
  if ((kind === 'decimal') === (last === '.')) return '.';
  const [thousands, small] = [body.replace(last, ''), Number(body.replace(last, '.'))];
  throw invalid(
    `${quote(typed)} is ambiguous: it may be ${thousands} or ${small}`,
    kind === 'decimal' ? `Write ${thousands} or ${small}.` : 'Write a whole number without a point.',
  );
}

/** Groups of three, or the Indian 12,34,567, with one separator throughout. */
function isWellGrouped(digits: string): boolean {
  return /^\d*$/.test(digits) || /^[1-9]\d{0,2}(\D)(?:(?:\d{3}\1)*|(?:\d{2}\1)*)\d{3}$/.test(digits);
}

function significant(digits: string): string {
  return digits.replace(/\D/g, '').replace(/^0+|0+$/g, '');
}

function notANumber(typed: string, kind: 'integer' | 'decimal'): Failure {
  return kind === 'integer'
    ? invalid(`${quote(typed)} is not a whole number`, 'Write one such as 42 or -7.')
    : invalid(`${quote(typed)} is not a number`, 'Write one such as 42 or -2.5.');
}

function tooPrecise(typed: string): Failure {
  return invalid(`${quote(typed)} cannot be stored exactly`, 'Use at most 15 digits, or a text field.');
}
