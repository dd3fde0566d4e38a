import type { Outcome } from './oracle.ts';

const COLUMNS = ['steps', 'saved', 'merged', 'left out', 'refused'] as const;

/** How many steps of each kind were played, and what came of those that saved. */
export class Counts {
  readonly #rows = new Map<string, Record<string, number>>();
  readonly #known = new Map<string, number>();

  addKnownFault(name: string): void {
    this.#known.set(name, (this.#known.get(name) ?? 0) + 1);
  }

  add(kind: string, outcome?: Outcome): void {
    const row = this.#rows.get(kind) ?? {};
    for (const column of outcome ? ['steps', outcome] : ['steps']) row[column] = (row[column] ?? 0) + 1;
    this.#rows.set(kind, row);
  }

  total(column: (typeof COLUMNS)[number]): number {
    return [...this.#rows.values()].reduce((sum, row) => sum + (row[column] ?? 0), 0);
  }

  toString(): string {
    const rows = [...this.#rows.keys()]
      .toSorted()
      .map((kind) => [kind, ...COLUMNS.map((column) => this.#rows.get(kind)![column] ?? '')]);
    return [['', ...COLUMNS], ...rows, ['all', ...COLUMNS.map((column) => this.total(column))]]
      .map(([kind, ...cells]) => `${kind}`.padEnd(30) + cells.map((cell) => `${cell}`.padStart(10)).join(''))
      .concat([...this.#known].map(([name, count]) => `known fault, ${count} times: ${name}`))
      .join('\n');
  }
}
