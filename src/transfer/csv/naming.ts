/** Chooses the column that files are named after. */
import { Failure } from '../../model/failure.ts';
import { didYouMean, quote } from '../../model/wording.ts';
import type { Column } from './columns.ts';
import { foldedName } from './header.ts';

/** Best first. */
const TITLES = [
  /^title$/,
  /^name$/,
  /^(?:summary|subject|(?:task|card|item|issue|page|full)(?:name|title)?)$/,
  /^key$/,
];

/** Undefined where no column tells most rows apart. */
export function namingColumn(columns: readonly Column[], wish: string | undefined): Column | undefined {
  if (wish !== undefined) return wishedColumn(columns, wish);
  const fit = columns.filter((column) => canName(column) && !['boolean', 'decimal'].includes(column.field.dataType));
  const titled = TITLES.flatMap((title) =>
    fit.filter(
      ({ name, field, variety }) => variety.suitsTitle && [name, field.key].some((one) => title.test(foldedName(one))),
    ),
  );
  // In any language, a table tends to start with its titles.
  const leading = fit.find(
    ({ places, field, variety }) =>
      places[0] === 0 &&
      field.dataType === 'plaintext' &&
      variety.suitsTitle &&
      variety.hardlyRepeats &&
      variety.isReadable,
  );
  const best = Math.max(0, ...fit.map(({ variety }) => variety.share));
  const good = fit.filter(({ variety }) => variety.share > 0.5 && variety.share >= best * 0.9);
  const readable = good.filter(({ variety, field }) => variety.isReadable && field.key !== 'uid');
  return titled[0] ?? leading ?? readable.find(({ field }) => field.dataType === 'plaintext') ?? readable[0] ?? good[0];
}

function canName({ field }: Column): boolean {
  return !field.many && field.dataType !== 'richtext' && field.dataType !== 'query' && field.inverseOf === undefined;
}

function wishedColumn(columns: readonly Column[], wish: string): Column {
  const column = columnCalled(columns, wish, '--name');
  if (canName(column)) return column;
  const cause = `--name: the column ${quote(column.name)} holds lists or texts of several lines`;
  throw new Failure('usage', cause, 'Name a column with one short value in each row.');
}

/** By its name in the file, or by the key of its field. */
export function columnCalled(columns: readonly Column[], wish: string, flag: string): Column {
  const column =
    columns.find(({ name }) => name === wish) ??
    columns.find(({ name }) => foldedName(name) === foldedName(wish)) ??
    columns.find(({ field }) => foldedName(field.key) === foldedName(wish));
  if (column !== undefined) return column;
  const names = columns.map(({ name }) => name);
  const remedy = `${didYouMean(wish, names)}The columns are: ${names.map((name) => quote(name)).join(', ')}.`;
  throw new Failure('usage', `${flag}: no column is named ${quote(wish)}`, remedy);
}
