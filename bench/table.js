const HEADINGS = ['work', 'entityfs', 'baseline', 'ratio', 'target', 'result'];

export function rounded(number) {
  return number.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

function amount(number, unit) {
  if (unit === 'ms' && number >= 1000) return `${rounded(number / 1000)} s`;
  return `${rounded(number)}${unit.startsWith('%') ? '' : ' '}${number === 1 ? unit.replace(/(?<=..)s$/, '') : unit}`;
}

function cellsOf({ work, unit, value, baseline, ratio, target, met }) {
  return [
    work,
    amount(value.median, unit),
    baseline === null ? '' : `${baseline.name}: ${amount(baseline.median, unit)}`,
    ratio === null ? '' : `${rounded(ratio)} ×`,
    target === null ? '' : `≤ ${baseline === null ? amount(target, unit) : `${target} ×`}`,
    met === null ? '' : met ? 'met' : 'missed',
  ];
}

/** Markdown, aligned so that it reads in a terminal too. */
export function tableOf(figures) {
  const rows = [HEADINGS, ...figures.map(cellsOf)];
  const widths = HEADINGS.map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  rows.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return rows.map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`).join('\n');
}
