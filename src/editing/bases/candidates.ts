/** The versions of a file from which a writer's text may have been made. */
import type { SourceText } from '../../model/change.ts';
import type { Base } from '../../repository/change/base.ts';

/** When a version was the present one. */
export interface Stamp {
  readonly version: number;
  /** The commit time of `version`, which tells it from that of a database that was restored. */
  readonly time: number;
  /** What `today` went by, where that was not the commit time. */
  readonly now?: number;
  /** The latest commit that the file drew on. */
  readonly changedAt: number;
  /** It is a text that was merged when it was saved, so it lacks something that the file had. */
  readonly isBehind: boolean;
}

/** A version that is known only by where to find it: from before a remount, or from a process's first reading. */
export interface Findable {
  readonly kind: 'findable';
  /** At that version. */
  readonly path: string;
  /** Null for whichever file had the path. */
  readonly file: { readonly item: string; readonly owner: string } | null;
  /** Of a save that did not read back as it was written. */
  readonly sourceText?: SourceText;
}

/** How a version came to the writer. */
export type Way =
  | 'saved'
  | 'opened'
  | 'childOpened'
  /** By a child that opened no version itself, such as `tee`. */
  | 'savedThroughChild'
  /** By a child for its own ends, such as `sed -i`. */
  | 'childSaved'
  /** Opened, but not to be loaded: for a backup, by an editor's child, or to be written over. */
  | 'glanced';

export interface Candidate<V = Base | Findable> {
  readonly base: V;
  readonly stamp: Stamp;
  readonly way: Way;
  /** By this front's clock, each of the last few times that it came this way. */
  readonly times: readonly number[];
}

/** A save that was refused as a conflict, or of which something was left out. */
export interface Dispute {
  /** What a save that repeats it is read against. */
  readonly from: Candidate;
  readonly bytes: Buffer;
  readonly time: number;
  /** Of a conflict: the clashes that were reported. */
  readonly clashes?: readonly string[];
  /** Where something was left out: the file as it was then. */
  readonly shown?: Candidate;
}

/** What one actor has seen of one path. */
export interface Seen {
  /** Oldest first. */
  readonly candidates: readonly Candidate[];
  /** Who has ever opened it: the actor itself, as an editor does, or only its children, as a shell's do. */
  readonly openedBy: 'itself' | 'children' | 'no one';
  /** The actor has itself written it. */
  readonly hasWritten: boolean;
  readonly dispute?: Dispute;
}

export const NOTHING_SEEN: Seen = { candidates: [], openedBy: 'no one', hasWritten: false };

const MOST_CANDIDATES = 24;
const MOST_TIMES = 8;

export function withCandidate(seen: Seen, next: Candidate): Seen {
  const { candidates } = seen;
  const last = candidates.at(-1);
  if (last?.base === next.base && last.way === next.way) {
    const times = [...last.times, ...next.times].slice(-MOST_TIMES);
    return { ...seen, candidates: candidates.with(-1, { ...last, times }) };
  }
  // An editor's base is among the first, a script's among the last.
  const kept = candidates.length < MOST_CANDIDATES ? candidates : candidates.toSpliced(MOST_CANDIDATES / 3, 1);
  return { ...seen, candidates: [...kept, next] };
}

export function fileOf(base: Base | Findable): Findable['file'] {
  return base.kind === 'findable' ? base.file : { item: base.address.place.item.id, owner: base.address.owner };
}
