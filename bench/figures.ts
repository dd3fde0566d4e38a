import type { Lab } from './lab/lab.ts';

export interface Summary {
  readonly median: number;
  readonly least: number;
  readonly most: number;
  readonly count: number;
}

export interface Figure {
  readonly work: string;
  readonly unit: string;
  readonly value: Summary;
  readonly baseline: (Summary & { readonly name: string }) | null;
  readonly ratio: number | null;
  readonly target: number | null;
  readonly met: boolean | null;
}

type Samples = readonly number[];

/** Takes one turn, and gives its samples by name. */
export type Contestant = (turn: number) => Promise<Record<string, number | Samples>>;

function median(samples: Samples): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/**
 * Lets the contestants take turns, so that a slow moment of the machine hits them alike. The result gives all
 * samples of a name as one list.
 */
export async function interleave(
  lab: Lab,
  runs: number,
  contestants: readonly Contestant[],
): Promise<(name: string) => Samples> {
  const samples: Record<string, Samples> = {};
  for (let turn = 0; turn < runs; turn++) {
    for (const contestant of turn % 2 === 0 ? contestants : contestants.toReversed()) {
      await lab.beforeTurn();
      for (const [name, taken] of Object.entries(await contestant(turn)))
        samples[name] = [samples[name] ?? [], taken].flat();
    }
  }
  return (name) => {
    if (samples[name] === undefined) throw new Error(`no contestant gave samples of ${name}`);
    return samples[name];
  };
}

function summary(samples: Samples): Summary {
  return { median: median(samples), least: Math.min(...samples), most: Math.max(...samples), count: samples.length };
}

/** A time beside its baseline. The target, if there is one, is the highest ratio that meets it. */
export function compared(
  work: string,
  samples: Samples,
  baselineName: string,
  baselineSamples: Samples,
  target: number | null = null,
): Figure {
  const [value, baseline] = [summary(samples), { name: baselineName, ...summary(baselineSamples) }];
  const ratio = value.median / baseline.median;
  return { work, unit: 'ms', value, baseline, ratio, target, met: target === null ? null : ratio <= target };
}

/** A figure that has no baseline. The target is in its own unit. */
export function absolute(work: string, samples: Samples, unit: string, target: number | null = null): Figure {
  const value = summary(samples);
  return {
    work,
    unit,
    value,
    baseline: null,
    ratio: null,
    target,
    met: target === null ? null : value.median <= target,
  };
}

export function counted(number: number): string {
  return number.toLocaleString('en-US');
}
