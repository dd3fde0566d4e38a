/** The reference: a plain directory, whose answers a drive must give too. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Call, isInterlude, type Tree } from './calls.ts';
import { writeFirstTree } from './first-tree.ts';
import { startPlayer } from './player.ts';
import { type PlayedStep, type Step, stepOf } from './steps.ts';

/** Gives the next call, or undefined at the end. `played` counts the calls that were not left out. */
export type Source = (tree: Tree, played: number) => Call | undefined;
export type Avoids = (step: Step, past: readonly PlayedStep[]) => boolean;

export function sourceOf(calls: readonly Call[]): Source {
  const rest = [...calls];
  return () => rest.shift();
}

/** Plays calls in a new plain directory, except those that are to be avoided. */
export async function playOnDisk(source: Source, avoids: Avoids = () => false): Promise<PlayedStep[]> {
  const folder = mkdtempSync(join(tmpdir(), 'entityfs-reference-'));
  writeFirstTree(folder);
  const player = startPlayer(folder);
  const steps: PlayedStep[] = [];
  try {
    for (;;) {
      const { value: tree } = (await player.play(['tree'])) as { value: Tree };
      const call = source(tree, steps.length);
      if (call === undefined) return steps;
      const step = stepOf(call, tree);
      if (avoids(step, steps)) continue;
      steps.push({ ...step, answer: isInterlude(call) ? { value: null } : await player.play(call) });
    }
  } finally {
    player.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
