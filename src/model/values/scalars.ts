import { type DateOrder, readDate, readDatetime, readPeriod } from './dates.ts';
import { isUid, type Scalar } from '../entity.ts';
import { invalid } from '../failure.ts';
import { checkNumber, type DecimalMark, readNumber } from './numbers.ts';
import { optionFormerly } from '../schema/former-names.ts';
import type { Field } from '../schema/schema.ts';
import { normalized } from './unicode.ts';
import { didYouMean, quote } from '../wording.ts';

/** What a whole column or folder shows about spellings that one value leaves open. */
export interface Spelling {
  readonly dateOrder?: DateOrder;
  readonly decimalMark?: DecimalMark;
}

/**
 * One value or list member, as people type it, in its stored form. A relation's text is returned as it is, and text
 * formats are left to the planner.
 */
export function readScalar(field: Field, typed: Scalar, spelling: Spelling = {}): Scalar {
  switch (field.dataType) {
    case 'json':
      return typed;
    case 'boolean':
      return typeof typed === 'boolean' ? typed : readBoolean(String(typed));
    case 'integer':
    case 'decimal':
      return numberIn(typed, field.dataType, spelling);
    case 'seqId': {
      const id = numberIn(typed, 'integer', spelling);
      if (id < 0) throw invalid(`${id} is negative`, 'Write a whole number from 0 up.');
      return id;
    }
    case 'date':
      return readDate(String(typed), spelling.dateOrder);
    case 'datetime':
      return readDatetime(String(typed), spelling.dateOrder);
    case 'period':
      return readPeriod(String(typed), field.periodFormat ?? 'day', spelling.dateOrder);
    case 'option':
      return optionFormerly(field, String(typed)) ?? readOption(field.options ?? [], String(typed));
    case 'uid':
      return readUid(String(typed));
    default:
      return String(typed);
  }
}

export function readBoolean(typed: string): boolean {
  const word = typed.trim().toLowerCase();
  if (['true', 'yes', 'on', '1'].includes(word)) return true;
  if (['false', 'no', 'off', '0'].includes(word)) return false;
  throw invalid(`${quote(typed)} is neither true nor false`, 'Write true or false (or yes, no, on, off, 1, 0).');
}

export function readUid(typed: string): string {
  if (isUid(typed.trim())) return typed.trim();
  throw invalid(`${quote(typed)} is not a uid`, 'A uid is 11 letters, digits, "-" or "_", and starts with no letter.');
}

function numberIn(typed: Scalar, kind: 'integer' | 'decimal', { decimalMark }: Spelling): number {
  return typeof typed === 'number' ? checkNumber(typed, kind) : readNumber(String(typed), kind, decimalMark);
}

function readOption(options: readonly string[], typed: string): string {
  if (options.length === 0 || options.includes(typed)) return typed;
  const wanted = folded(typed);
  const alike = options.filter((option) => folded(option) === wanted);
  if (alike.length === 1) return alike[0]!;
  throw invalid(`${quote(typed)} is not an option`, `${didYouMean(typed, options)}Use one of: ${options.join(', ')}.`);
}

function folded(text: string): string {
  return normalized(text.trim()).toLowerCase();
}
