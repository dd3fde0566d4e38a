export interface Fault {
  readonly table: string;
  /** What is wrong, said of the table. */
  readonly problem: string;
  count: number;
  /** The first few places. They name entities by uid or id, and quote no value. */
  readonly places: string[];
  /** It lies in what is derived, and so can be made anew. */
  readonly isRepairable: boolean;
}

export const MOST_PLACES = 5;

/** Counts the faults of each kind. */
export class Faults {
  readonly #byKind = new Map<string, Fault>();

  add(kind: Omit<Fault, 'count' | 'places'>, place: string, count = 1): void {
    const key = `${kind.table} ${kind.problem}`;
    const fault = this.#byKind.get(key) ?? { ...kind, count: 0, places: [] };
    this.#byKind.set(key, fault);
    fault.count += count;
    if (fault.places.length < MOST_PLACES) fault.places.push(place);
  }

  all(): Fault[] {
    return [...this.#byKind.values()];
  }
}
