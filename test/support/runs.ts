/** Settings for a property test. `SEED` chooses other cases, and `RUNS` multiplies their number. */
export function runs(numRuns: number) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: numRuns * Number(process.env.RUNS ?? 1) };
}

/** Set by `make test-all` and `make soak`. */
export const IS_THOROUGH = Boolean(process.env.THOROUGH);

/** How often a costly test repeats itself: in `make test`, and in `make test-all`. */
export function repeats(usual: number, thorough: number): number {
  return IS_THOROUGH ? thorough : usual;
}
