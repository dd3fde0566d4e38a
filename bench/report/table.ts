import type { Figure } from '../figures.ts';

const HEADINGS = ['work', 'entityfs', 'baseline', 'ratio', 'target', 'result'];

export function rounded(number: number): string {
  return number.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function amount(number: number, unit: string): string {
  if (unit === 'ms' && number >= 1000) return `${rounded(number / 1000)} s`;
  return `${rounded(number)}${unit.startsWith('%') ? '' : ' '}${number === 1 ? unit.replace(/(?<=..)s$/, '') : unit}`;
}

function cellsOf({ work, unit, value, baseline, ratio, target, met }: Figure): string[] {
  return [
    work,
    amount(value.median, unit),
    baseline === null ? '' : `${baseline.name}: ${amount(baseline.median, unit)}`,
    ratio === null ? '' : `${rounded(ratio)} ×`,
    target === null ? '' : `≤ ${baseline === null ? amount(target, unit) : `${target} ×`}`,
    met === null ? '' : met ? 'met' : 'missed',
  ];
}

/** Aligned, so that it reads in a terminal too. */
export function markdownTable(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = headings.map((heading, at) => Math.max(heading.length, ...rows.map((row) => row[at]!.length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}

export function tableOf(figures: readonly Figure[]): string {
  return markdownTable(HEADINGS, figures.map(cellsOf));
}
