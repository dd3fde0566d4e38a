import type { Difference } from './drive.ts';
import type { PlayedStep } from './steps.ts';
import type { Call } from './calls.ts';

/** Steps of which the last shows a difference. */
export interface Failing {
  readonly steps: readonly PlayedStep[];
  readonly difference: Difference;
}

/** Leaves out ever smaller stretches of calls, for as long as the rest still fails and there is time. */
export async function shrink(
  first: Failing,
  attempt: (calls: Call[]) => Promise<Failing | null>,
  timeMs: number,
): Promise<Failing> {
  const deadline = Date.now() + timeMs;
  let best = first;
  async function tryOnly(keeps: (step: PlayedStep, at: number) => boolean): Promise<boolean> {
    const last = best.steps.length - 1;
    const calls = best.steps.filter((step, at) => at === last || keeps(step, at)).map(({ call }) => call);
    const shorter = calls.length <= last && Date.now() < deadline ? await attempt(calls) : null;
    best = shorter ?? best;
    return shorter !== null;
  }

  // An attempt takes a mount, so first come the guesses that remove most: calls on other names, and calls that only look.
  const names = namesIn(best);
  await tryOnly(
    ({ path, to }) => path === '' || [path, to].some((each) => names.some((name) => isRelated(each, name))),
  );
  await tryOnly(({ kind }) => !['wait', 'settle', 'remount', 'newProcess'].includes(kind));
  await tryOnly(({ kind, answer }) => 'value' in answer && !/^(read|stat|tree|sharedTree)/.test(kind));
  for (let length = best.steps.length >> 1; length >= 1; length >>= 1) {
    for (let start = 0; start < best.steps.length - 1;) {
      if (!(await tryOnly((_, at) => at < start || at >= start + length))) start += length;
    }
  }
  return best;
}

/** The paths at which a difference shows, and those from which something was moved there. */
function namesIn({ steps, difference }: Failing): string[] {
  const last = steps.at(-1)!;
  const names = [last.path, last.to, ...(/tree$/i.test(last.kind) ? Object.keys(unequalEntries(difference)) : [])];
  for (const { path, to } of steps.toReversed()) if (names.some((name) => isRelated(to, name))) names.push(path);
  return names;
}

function isRelated(a: string, b: string): boolean {
  return a !== '' && b !== '' && (`${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`));
}

/** For two answers to `tree`: what each side has, at the paths where they disagree. */
export function unequalEntries({ disk, drive }: Difference): Record<string, { disk: unknown; drive: unknown }> {
  if ('errno' in disk || 'errno' in drive) return { '': { disk: 'a tree', drive } };
  const [ours, theirs] = [disk.value, drive.value] as [Record<string, unknown>, Record<string, unknown>];
  const paths = Object.keys({ ...ours, ...theirs }).filter(
    (p) => JSON.stringify(ours[p]) !== JSON.stringify(theirs[p]),
  );
  return Object.fromEntries(paths.map((path) => [path, { disk: ours[path] ?? null, drive: theirs[path] ?? null }]));
}
