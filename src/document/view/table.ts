export type Alignment = 'left' | 'right' | 'center' | 'none';

/** A table of a view. Each cell is its literals, with a slot between every two. */
export interface Table {
  readonly rows: readonly (readonly (readonly string[])[])[];
  readonly alignments: readonly Alignment[];
}

/** The literals around a table's slots, padded so that its columns line up when the slots have these widths. */
export function tableLiterals({ rows, alignments }: Table, slotWidths: readonly number[]): string[] {
  let slot = 0;
  const widthOf = (cell: readonly string[]): number =>
    cell.reduce((sum, literal, at) => sum + literal.length + (at === 0 ? 0 : (slotWidths[slot++] ?? 0)), 0);
  const widths = rows.map((row) => row.map(widthOf));
  const rules = alignments.map((alignment, column) => {
    const left = alignment === 'left' || alignment === 'center' ? ':' : '';
    const right = alignment === 'right' || alignment === 'center' ? ':' : '';
    const widest = widths.reduce((most, row) => Math.max(most, row[column] ?? 0), 0);
    return left + '-'.repeat(Math.max(1, widest - left.length - right.length)) + right;
  });
  const literals = [''];
  const add = (text: string): void => void (literals[literals.length - 1] += text);
  rows.forEach((row, line) => {
    add(line === 0 ? '|' : '\n|');
    row.forEach((cell, column) => {
      const spare = rules[column]!.length - widths[line]![column]!;
      const alignment = alignments[column];
      const before = alignment === 'right' ? spare : alignment === 'center' ? Math.ceil(spare / 2) : 0;
      add(' '.repeat(before + 1) + cell[0]!);
      literals.push(...cell.slice(1));
      add(`${' '.repeat(spare - before)} |`);
    });
    if (line === 0) add(`\n| ${rules.join(' | ')} |`);
  });
  return literals;
}
