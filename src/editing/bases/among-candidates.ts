/**
 * Which of a writer's candidates its text was made from. Two laws govern this: a save that succeeds holds every change
 * that its writer made or says what it left out, and it never undoes a change that its writer may not have seen.
 */
import type { Candidate, Dispute } from './candidates.ts';
import { repeats, weigh } from './stretches.ts';

/** An editor reads a file by itself this near to its own save. */
export const OWN_READING_MS = 1000;

/** A candidate with its text. */
export type Version<V = unknown> = Candidate<V> & { readonly bytes: Buffer };

export interface Verdict<V> {
  readonly version: Version<V>;
  /**
   * Whether the writer is to be told that the text would have undone something. With `if-merged`, what the repository
   * added to the writer's own save is not worth that.
   */
  readonly leavesOut: 'no' | 'if-merged' | 'yes';
  /** The clashes that the writer was told of, and has decided. */
  readonly win?: ReadonlySet<string>;
}

export interface Case<V> {
  /** Oldest first, and at least one. */
  readonly versions: readonly Version<V>[];
  readonly dispute?: Omit<Dispute, 'from' | 'shown'> & { readonly from: Version<V>; readonly shown?: Version<V> };
  readonly text: Buffer;
  readonly now: number;
  /** Where an opening may have been another's, none is a reload. */
  readonly isAnyone?: boolean;
}

export function chooseAmong<V>({ versions, dispute, text, now, isAnyone }: Case<V>): Verdict<V> {
  if (dispute === undefined) return weighAll(versions, text);
  const { from, bytes, time, clashes, shown = from } = dispute;
  const last = versions.at(-1)!;
  if (isAnyone || !wasOpenedBetween(versions, time + OWN_READING_MS, now - OWN_READING_MS)) {
    if (repeats(from.bytes, last.bytes, bytes, text)) return { version: from, leavesOut: 'yes' };
    // What was left out of a text is left out of a further edit of it too.
    const verdict = weighAll(versions, text);
    return dispute.shown && verdict.version.bytes.equals(from.bytes) ? { ...verdict, leavesOut: 'yes' } : verdict;
  }
  // A reload decides what the writer was told of, and nothing else: the text may show that it was only a look.
  const since = versions.filter(({ times }) => times.some((one) => one > time));
  const verdict = weighAll([from, shown, ...since], text);
  const win = clashes && new Set(clashes);
  if (verdict.version.base !== from.base) return { ...verdict, win };
  return { version: shown, leavesOut: shown.bytes.equals(last.bytes) ? 'no' : 'yes', win };
}

/** The opening of a child that saves for its own ends shows the writer nothing. */
function wasOpenedBetween(versions: readonly Version[], start: number, end: number): boolean {
  return versions.some(({ way, times }, at) => {
    const own = versions[at + 1]?.way === 'childSaved' ? times.slice(0, -1) : times;
    return (way === 'opened' || way === 'childOpened') && own.some((time) => start < time && time < end);
  });
}

function weighAll<V>(versions: readonly Version<V>[], text: Buffer): Verdict<V> {
  let [version, leavesOut]: [Version<V>, Verdict<V>['leavesOut']] = [versions.at(-1)!, 'no'];
  // A shell that writes back what it had before it ran some tools takes back their changes, which are its own.
  if (isBackToOwn(versions, text)) return { version, leavesOut };
  for (const earlier of versions.slice(0, -1).toReversed()) {
    if (earlier.bytes.equals(version.bytes)) {
      if (version.way === 'glanced' || version.way === 'childSaved')
        version = { ...version, way: earlier.way, times: earlier.times };
      continue;
    }
    const { holdsChange, hasEarlier } = weigh(earlier.bytes, version.bytes, text);
    // A version that was only glanced at is the base if all the evidence says so. One shared change may be chance.
    if (version.way === 'glanced' ? holdsChange && !hasEarlier : holdsChange || !hasEarlier) continue;
    if (leavesOut !== 'yes') leavesOut = holdsChange ? 'if-merged' : (leavesOutOf(version, earlier) ?? leavesOut);
    version = earlier;
  }
  return { version, leavesOut };
}

function leavesOutOf(later: Version, earlier: Version): 'if-merged' | 'yes' | undefined {
  if (later.way === 'glanced' || later.way === 'childSaved') return undefined;
  const savedAt = earlier.way === 'saved' ? (earlier.times.at(-1) ?? 0) : 0;
  return later.way === 'opened' && later.times.some((time) => time > savedAt + OWN_READING_MS) ? 'yes' : 'if-merged';
}

/** The text is an earlier version, and every later one was saved by a child on top of the one before, or shows that. */
function isBackToOwn(versions: readonly Version[], text: Buffer): boolean {
  const same = versions.findLastIndex(({ bytes }) => bytes.equals(text));
  // A text that was merged when it was saved lacks someone else's change.
  const later = same === -1 || versions[same]!.stamp.isBehind ? [] : versions.slice(same + 1);
  const isOwn = ({ way, stamp }: Version, at: number): boolean =>
    way === 'childSaved' ? !stamp.isBehind : stamp.changedAt <= versions[same + at]!.stamp.changedAt;
  return later.some(({ way }) => way === 'childSaved') && later.every(isOwn);
}
