import { parseArgs } from 'node:util';
import { LARGE, QUICK, SCENARIOS, type ScenarioName } from './scenarios/index.ts';

export const USAGE = `Usage: make bench|bench-large [ONLY=NAME,...] [AGAINST=COMMIT] [RUNS=N] [KEEP=DIR] [ENTITIES=N]
Scenarios of bench: ${Object.keys(QUICK).join(' ')}
Scenarios of bench-large: ${Object.keys(LARGE).join(' ')}`;

export interface Options {
  readonly names: readonly ScenarioName[];
  readonly runs: number;
  /** The turns of work that takes long. */
  readonly longRuns: number;
  readonly entities: number;
  readonly keep: string | undefined;
  readonly against: string | undefined;
}

/** The Makefile passes every flag, so an empty value means the default. */
export function readOptions(): Options {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { large: { type: 'boolean' }, only: text, runs: text, keep: text, entities: text, against: text },
  });
  const names = values.only ? values.only.split(',') : Object.keys(values.large ? LARGE : QUICK);
  const [runs, entities] = [Number(values.runs || 5), Number(values.entities || 1_000_000)];
  const unknown = names.find((name) => !Object.hasOwn(SCENARIOS, name));
  if (unknown !== undefined) throw new Error(`There is no scenario ${JSON.stringify(unknown)}.`);
  if (!Number.isInteger(runs) || runs < 1 || runs > 100) throw new Error('RUNS takes a whole number from 1 to 100.');
  if (!(entities >= 50_000 && entities % 10_000 === 0))
    throw new Error('ENTITIES takes a multiple of 10000, from 50000.');
  return {
    names: (Object.keys(SCENARIOS) as ScenarioName[]).filter((name) => names.includes(name)),
    runs,
    longRuns: values.runs ? runs : 3,
    entities,
    keep: values.keep || undefined,
    against: values.against || undefined,
  };
}
