/** Settings for a property test. `SEED` chooses other cases, and `RUNS` multiplies their number. */
export function runs(numRuns: number) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: numRuns * Number(process.env.RUNS ?? 1) };
}
