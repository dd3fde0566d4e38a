/** A spreadsheet runs a cell that starts with `=`, `+`, `-` or `@`, unless an apostrophe stands before it. */

/** Blanks may hide such a sign, and would be lost without the apostrophe. A text's own apostrophes get one more. */
const NEEDS_GUARD = /^'*[=+\-@\s＝＋－＠]/;

export function guarded(text: string): string {
  return NEEDS_GUARD.test(text) ? `'${text}` : text;
}

export function unguarded(cell: string): string {
  return cell.startsWith("'") && NEEDS_GUARD.test(cell) ? cell.slice(1) : cell;
}
