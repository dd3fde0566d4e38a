import { writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { chartOf } from './chart.js';
import { Lab } from './lab.js';
import { interruption } from './programs.js';
import { dropScratch } from './repositories.js';
import { describeMachine, RESULTS, writeResult } from './results.js';
import { LARGE, QUICK, SCENARIOS } from './scenarios/index.js';
import { tableOf } from './table.js';

const USAGE = `Usage: node bench/main.js [--large] [--only NAME,...] [--runs N] [--keep DIR] [--entities N]
Scenarios: ${Object.keys(QUICK).join(' ')}
With --large: ${Object.keys(LARGE).join(' ')}`;

function readOptions() {
  const text = { type: 'string' };
  const { values } = parseArgs({
    options: { large: { type: 'boolean' }, only: text, runs: text, keep: text, entities: text },
  });
  const names = values.only ? values.only.split(',') : Object.keys(values.large ? LARGE : QUICK);
  const [runs, entities] = [Number(values.runs || 5), Number(values.entities || 1_000_000)];
  const unknown = names.find((name) => !Object.hasOwn(SCENARIOS, name));
  if (unknown !== undefined) throw new Error(`There is no scenario ${JSON.stringify(unknown)}.`);
  if (!Number.isInteger(runs) || runs < 1 || runs > 100) throw new Error('--runs takes a whole number from 1 to 100.');
  if (!(entities >= 50_000 && entities % 10_000 === 0))
    throw new Error('--entities takes a multiple of 10000, from 50000.');
  return {
    names: Object.keys(SCENARIOS).filter((name) => names.includes(name)),
    runs,
    entities,
    keep: values.keep || undefined,
  };
}

/** A scenario that fails leaves the others to run. A missed target is a result, and no failure. */
async function measure(lab, names) {
  await lab.open();
  await dropScratch(lab);
  const machine = await describeMachine(lab);
  console.error(machine);
  if (lab.disk === 'tmpfs')
    console.error('This folder is in memory, where fsync is free. Set TMPDIR to one on a disk.');
  const all = [];
  for (const scenario of names) {
    const began = performance.now();
    try {
      const figures = await SCENARIOS[scenario](lab);
      writeResult({ scenario, time: new Date().toISOString(), machine, load: loadavg()[0], figures });
      all.push(...figures);
      console.error(`${scenario}: done in ${Math.round((performance.now() - began) / 1000)} s`);
    } catch (error) {
      if (interruption.signal.aborted) return all;
      console.error(`${scenario}: FAILED: ${error.message}`);
      process.exitCode = 1;
    }
    await lab.clear();
  }
  await dropScratch(lab);
  return all;
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());

const lab = new Lab(options);
try {
  const figures = await measure(lab, options.names);
  if (figures.length > 0) {
    writeFileSync(join(RESULTS, 'chart.svg'), chartOf(figures));
    console.log(`\n${tableOf(figures)}`);
    console.error(`\nThe results and their chart are in ${RESULTS}.`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await lab.close();
}
if (interruption.signal.aborted) process.exitCode = 130;
