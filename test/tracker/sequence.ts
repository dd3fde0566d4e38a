/** Plays the steps of one seed until the oracle finds a fault. */
import type { DriverName } from '../../src/drivers/driver.ts';
import type { Counts } from './counts.ts';
import { hasRepeats } from './facts.ts';
import { type Kind, randomSteps } from './generator.ts';
import { knownAs } from './known-faults.ts';
import { type Played, PLAYS, settled, TAKEN_BY, type Turn } from './play.ts';
import { inTime } from './programs.ts';
import { World } from './world.ts';
import { startWriters } from './writers.ts';

/** Above the timeout of any one call, whose error says more. */
const STEP_TIMEOUT_MS = 60_000;
const STEPS_PRINTED = Number(process.env.STEPS_PRINTED || 60);
const OF_ALL_TASKS: readonly Kind[] = ['create', 'rename folder', 'change view', 'pause', 'remount'];

interface Line {
  /** Of the one task that the step concerns. */
  readonly key?: string;
  text: string;
}

/** Describes the first fault and the steps before it, or gives null. */
export async function firstFault(driver: DriverName, seed: number, steps: number, counts: Counts, draft?: string) {
  const world = new World(driver);
  await world.open(draft);
  const writers = startWriters(world);
  const lines: Line[] = [];
  const started = Date.now();

  async function attempt(playing: Promise<Played | void>): Promise<Played & { failure?: string }> {
    try {
      const played = (await inTime(playing, 'the step', STEP_TIMEOUT_MS)) ?? {};
      return { ...played, failure: played.faults?.map(({ rule, what }) => `${rule}: ${what}`).join('\n') };
    } catch (error) {
      return { failure: String(error) };
    }
  }

  /** One fault that is not known is enough for all of the step's to be reported. */
  async function pastKnownFaults({ task, note }: Turn, played: Played | void): Promise<Played | void> {
    if (!played?.scene) return played;
    const { scene, faults = [] } = played;
    const names = new Set(faults.map((fault) => knownAs(driver, fault, scene)));
    if (names.has(undefined) || (names.size === 0 && !hasRepeats(task.facts))) return played;
    for (const name of names) counts.addKnownFault(name!);
    note(`the task is mended after: ${[...names].join('; ') || 'a line that came twice'}`);
    for (const { drafts } of writers) drafts.delete(task);
    return { ...played, faults: await world.mend(task) };
  }

  for (const { kind, dice } of randomSteps(seed, steps)) {
    const writer = dice.oneOf(writers.filter((one) => TAKEN_BY[kind]?.includes(one.kind) ?? true));
    const task = dice.oneOf(world.tasks);
    const key = OF_ALL_TASKS.includes(kind) ? undefined : task.key;
    const line = {
      key,
      text: `${lines.length + 1}. at ${Date.now() - started} ms, ${writer.name}: ${kind} ${key ?? ''}`,
    };
    lines.push(line);
    const note = (text: string) => void (line.text += `\n      ${text}`);
    const turn = { world, writer, task, dice, note };
    const { way, outcome, failure } = await attempt(PLAYS[kind](turn).then((played) => pastKnownFaults(turn, played)));
    counts.add(way ? `${kind}: ${way}` : kind, outcome);
    if (failure) return describeFailure(failure, seed, lines);
  }
  const faultsInDraft = draft ? await world.check() : null;
  const { failure: lastFailure } = await attempt(
    settled(world).then(async (played) =>
      draft && !played?.faults?.length ? { faults: await world.commitDraft() } : played,
    ),
  );
  const failure = lastFailure || faultsInDraft || (await world.check());
  return failure ? describeFailure(failure, seed, lines) : null;
}

function describeFailure(failure: string, seed: number, lines: readonly Line[]): string {
  const last = lines.at(-1)!.key;
  const related = lines.filter(({ key }) => !key || !last || key === last).slice(-STEPS_PRINTED);
  return [
    `Step ${lines.length} of SEED=${seed} fails.`,
    failure,
    `The last steps on ${last ?? 'any task'}, of which STEPS_PRINTED sets the number:`,
    ...related.map(({ text }) => text),
    `To play them again: SEED=${seed} STEPS=${lines.length} npx vitest run test/tracker/sequences`,
  ].join('\n');
}
