export function median(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Lets the contestants take turns, so that a slow moment of the machine hits them alike. Each gives its samples by
 * name, and all samples of a name come back as one list.
 */
export async function interleave(runs, contestants) {
  const samples = {};
  for (let turn = 0; turn < runs; turn++) {
    for (const contestant of turn % 2 === 0 ? contestants : contestants.toReversed()) {
      for (const [name, taken] of Object.entries(await contestant(turn)))
        samples[name] = [samples[name] ?? [], taken].flat();
    }
  }
  return samples;
}

function summary(samples) {
  return { median: median(samples), least: Math.min(...samples), most: Math.max(...samples), count: samples.length };
}

/** A time beside its baseline. The target, if there is one, is the highest ratio that meets it. */
export function compared(work, samples, baselineName, baselineSamples, target = null) {
  const [value, baseline] = [summary(samples), { name: baselineName, ...summary(baselineSamples) }];
  const ratio = value.median / baseline.median;
  return { work, unit: 'ms', value, baseline, ratio, target, met: target === null ? null : ratio <= target };
}

/** A figure that has no baseline. The target is in its own unit. */
export function absolute(work, samples, unit, target = null) {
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

export function counted(number) {
  return number.toLocaleString('en-US');
}
