import { type Call, printCalls } from './calls.ts';
import { playOnDisk, sourceOf } from './disk.ts';
import { type Driver, firstDifference } from './drive.ts';
import { generator } from './generator.ts';
import { knownDifferencesOf } from './known-differences.ts';
import { type Failing, shrink, unequalEntries } from './shrink.ts';
import type { PlayedStep } from './steps.ts';

const ENDING: readonly Call[] = [['tree'], ['sharedTree'], ['remount'], ['tree']];

/** So many random calls, and then the whole tree: here, for a teammate, and after a remount. */
export function randomSequence(driver: Driver, seed: number, length: number): Promise<PlayedStep[]> {
  const [next, ending] = [generator(seed), sourceOf(ENDING)];
  return playOnDisk((tree, played) => (played < length ? next : ending)(tree, played), knownDifferencesOf(driver));
}

/** The steps up to the first that the drive answers otherwise than the plain directory did. */
export async function failingPart(driver: Driver, steps: readonly PlayedStep[]): Promise<Failing | null> {
  const difference = await firstDifference(driver, steps);
  return difference && { steps: steps.slice(0, difference.at + 1), difference };
}

export function shrunk(driver: Driver, failing: Failing, timeMs: number): Promise<Failing> {
  // A shorter sequence must not slip into a difference that is known.
  const attempt = async (calls: Call[]) =>
    failingPart(driver, await playOnDisk(sourceOf(calls), knownDifferencesOf(driver)));
  return shrink(failing, attempt, timeMs);
}

export function describeFailing({ steps, difference }: Failing): string {
  const { disk, drive } = difference;
  const answers = /tree$/i.test(steps.at(-1)!.kind) ? unequalEntries(difference) : { disk, drive };
  return `${printCalls(steps.map(({ call }) => call))}\nThe last call gave: ${JSON.stringify(answers)}`;
}
