import { writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from './checkout.ts';
import type { Figure } from './figures.ts';
import { Lab } from './lab/lab.ts';
import { withBuildOf } from './lab/other-commit.ts';
import { interruption, messageOf } from './lab/programs.ts';
import { dropScratch } from './lab/repositories.ts';
import { type Options, readOptions, USAGE } from './options.ts';
import { chartOf } from './report/chart.ts';
import { comparisonOf, type Pair, pairsOf } from './report/comparison.ts';
import { describeMachine, RESULTS, writeResult } from './report/results.ts';
import { tableOf } from './report/table.ts';
import { SCENARIOS, type ScenarioName } from './scenarios/index.ts';
import { inTurns } from './turns.ts';

async function withLab(checkout: string, options: Options, work: (lab: Lab) => Promise<void>): Promise<void> {
  const lab = new Lab(checkout, options);
  try {
    await lab.open();
    await dropScratch(lab);
    await work(lab);
    await dropScratch(lab);
  } finally {
    await lab.close();
  }
}

async function announceMachine(lab: Lab): Promise<string> {
  const machine = await describeMachine(lab);
  console.error(machine);
  if (lab.disk === 'tmpfs')
    console.error('This folder is in memory, where fsync is free. Set TMPDIR to one on a disk.');
  return machine;
}

/** A scenario that fails gives null, and leaves the others to run. A missed target is a result, and no failure. */
async function attempt(lab: Lab, scenario: ScenarioName, label: string = scenario): Promise<Figure[] | null> {
  if (interruption.signal.aborted) return null;
  const began = performance.now();
  try {
    const figures = await SCENARIOS[scenario](lab);
    console.error(`${label}: done in ${Math.round((performance.now() - began) / 1000)} s`);
    return figures;
  } catch (error) {
    if (!interruption.signal.aborted) console.error(`${label}: FAILED: ${messageOf(error)}`);
    process.exitCode = 1;
    return null;
  } finally {
    await lab.clear();
  }
}

async function measure(lab: Lab, names: Options['names']): Promise<void> {
  const machine = await announceMachine(lab);
  const all: Figure[] = [];
  for (const scenario of names) {
    const figures = await attempt(lab, scenario);
    if (figures === null) continue;
    writeResult({ scenario, time: new Date().toISOString(), machine, load: loadavg()[0]!, figures });
    all.push(...figures);
  }
  if (all.length === 0) return;
  writeFileSync(join(RESULTS, 'chart.svg'), chartOf(all));
  console.log(`\n${tableOf(all)}`);
  console.error(`\nThe results and their chart are in ${RESULTS}.`);
}

async function compare(ours: Lab, theirs: Lab, commit: string, names: Options['names']): Promise<void> {
  await announceMachine(ours);
  const pairs: Pair[] = [];
  for (const scenario of names) {
    const side = (lab: Lab, label: string) => (beforeTurn: Lab['beforeTurn']) => {
      lab.beforeTurn = beforeTurn;
      return attempt(lab, scenario, label);
    };
    const [here, there] = await inTurns(side(ours, scenario), side(theirs, `${scenario} at ${commit}`));
    if (here !== null && there !== null) pairs.push(...pairsOf(here, there));
  }
  if (pairs.length > 0) console.log(`\n${comparisonOf(pairs, commit)}`);
}

function main(options: Options): Promise<void> {
  const { against, keep, names } = options;
  if (against === undefined) return withLab(CHECKOUT, options, (lab) => measure(lab, names));
  return withBuildOf(against, (checkout, commit) =>
    withLab(CHECKOUT, options, (ours) =>
      // Each commit has a database of its own, since one may not read the format of the other.
      withLab(checkout, { ...options, keep: keep && join(keep, commit) }, (theirs) =>
        compare(ours, theirs, commit, names),
      ),
    ),
  );
}

let options: Options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${messageOf(error)}\n${USAGE}`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());

try {
  await main(options);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
if (interruption.signal.aborted) process.exitCode = 130;
