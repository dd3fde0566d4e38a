/** `count`, `sum:amount` and their like: how one is written, and what it comes to. */
import Big from 'big.js';
import type { Scalar } from '../entity.ts';
import { invalid } from '../failure.ts';
import type { Field } from '../schema/schema.ts';
import { didYouMean, quote } from '../wording.ts';
import { type Group, NO_FIGURES } from './tally.ts';

export const TOTAL_KINDS = ['count', 'sum', 'avg', 'min', 'max'] as const;

export interface Total {
  readonly kind: (typeof TOTAL_KINDS)[number];
  /** Unset for a count. */
  readonly field?: Field;
}

/** How many decimals an average keeps. */
const AVERAGE_DECIMALS = 6;
/** The usual ones among those that it takes. */
export const NUMBER_FORMATS = ['0', '0.00', '#,##0', '#,##0.00'];
const NUMBER_FORMAT = /^(#,##)?0(?:\.(0{1,12}))?$/;

export function readTotal(written: string, fieldNamed: (name: string) => Field): Total {
  const [, word = '', name] = /^([^:]*?) *(?:: *(.*))?$/s.exec(written.trim()) ?? [];
  const kind = TOTAL_KINDS.find((one) => one === word);
  if (kind === undefined || (kind === 'count') !== !name) {
    const remedy = `${kind ? '' : didYouMean(word, TOTAL_KINDS)}Use count, sum:FIELD, avg:FIELD, min:FIELD or max:FIELD.`;
    throw invalid(`${quote(written)} is not a total`, remedy);
  }
  if (!name) return { kind };
  const field = fieldNamed(name);
  const takesDates = kind === 'min' || kind === 'max';
  const dataTypes = ['integer', 'decimal', ...(takesDates ? ['date', 'datetime', 'period'] : [])];
  if (!field.many && !field.distant && !field.isStamp && dataTypes.includes(field.dataType)) return { kind, field };
  throw invalid(`${name} has no ${kind}`, `Name a stored field that holds one number${takesDates ? ' or date' : ''}.`);
}

/**
 * Undefined where no entity has a value. `at` is the place of its field in the tally. A sum with more digits than a
 * number can hold is text.
 */
export function valueOfTotal({ kind }: Total, group: Group | undefined, at: number): Scalar | undefined {
  if (kind === 'count') return group?.count ?? 0;
  const { filled, sum, min, max } = group?.figures[at] ?? NO_FIGURES;
  if (kind === 'min' || kind === 'max') return kind === 'min' ? min : max;
  if (kind === 'avg' && filled === 0) return undefined;
  const exact = kind === 'sum' ? new Big(sum) : new Big(sum).div(filled).round(AVERAGE_DECIMALS);
  const number = Number(exact.toFixed());
  return Number.isFinite(number) && exact.eq(number) ? number + 0 : exact.toFixed();
}

export function checkFormat(format: string, { field }: Total): void {
  if (!NUMBER_FORMAT.test(format))
    throw invalid(`${quote(format)} is not a format`, 'Use one such as 0, 0.00 or #,##0.00.');
  if (field && field.dataType !== 'integer' && field.dataType !== 'decimal')
    throw invalid(`${field.key} is no number, so it takes no format`, 'Remove the format.');
}

/** Halves are rounded away from zero. */
export function formatted(value: Scalar | undefined, format: string | undefined): string {
  if (value === undefined || format === undefined) return String(value ?? '');
  const [, grouped, zeros = ''] = NUMBER_FORMAT.exec(format)!;
  const digits = new Big(String(value)).round(zeros.length).toFixed(zeros.length);
  return grouped ? digits.replace(/(?<!\.\d*)\B(?=(?:\d{3})+(?!\d))/g, ',') : digits;
}
