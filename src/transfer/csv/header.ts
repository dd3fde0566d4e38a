/** The names of a table's columns. */
import type { Row } from './rows.ts';

export interface Heading {
  readonly name: string;
  /** Several where the file gives a list by repeating its column. */
  readonly places: readonly number[];
}

/** `Due date`, `due_date` and `dueDate` are one name. */
export function foldedName(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]+/g, '') || name;
}

/** A column without a name is called by its place. One that repeats a name, and cannot join it in a list, gets a number. */
export function headingsOf({ cells }: Row, mayBeList: (name: string) => boolean): Heading[] {
  const headings: { name: string; places: number[] }[] = [];
  for (const [at, cell] of cells.entries()) {
    const name = cell.replace(/\s+/g, ' ') || `Column ${at + 1}`;
    const first = headings.find((other) => other.name.toLowerCase() === name.toLowerCase());
    const repeats = cells.slice(0, at).filter((other) => cell !== '' && foldedName(other) === foldedName(cell)).length;
    if (first !== undefined && mayBeList(name)) first.places.push(at);
    else headings.push({ name: repeats === 0 ? name : `${name} ${repeats + 1}`, places: [at] });
  }
  return headings;
}

export function cellsAt({ cells }: Row, { places }: Heading): string[] {
  return places.map((at) => cells[at] ?? '').filter((cell) => cell !== '');
}
