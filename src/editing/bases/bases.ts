import { LRUCache } from 'lru-cache';
import { type Base, bytesOfBase } from '../../repository/change/base.ts';
import type { Rendering, Renderings } from '../../repository/read/renderings.ts';
import { type Clock, expiring } from '../clock.ts';
import type { Actor } from '../front.ts';
import { distances } from './distance.ts';

/** The versions of one path since the last save of it, oldest first. */
export interface Candidates {
  readonly bases: readonly Base[];
  /** The actor has opened this path for reading itself, now or before. */
  readonly reads: boolean;
  /** The writer was told of a conflict: what it reads after that, it reads on purpose. */
  readonly wasWarned: boolean;
}

type Ledger = LRUCache<string, Candidates>;

const NONE: Candidates = { bases: [], reads: false, wasWarned: false };
const MOST_CANDIDATES = 24;
/** A child that reads more files is searching, and would only push out what its parent does mean to save. */
const MOST_FOR_A_PARENT = 256;
const SHOWN_WITHIN_MS = 5000;
const MEGABYTE = 1024 * 1024;

function ledger(maxSize: number): Ledger {
  const sizeOf = (base: Base): number =>
    base.kind === 'written'
      ? Math.min(3 * base.bytes.length + 100 * (base.implied?.size ?? 0), maxSize / 4) + 500
      : 300;
  return new LRUCache({
    maxSize,
    sizeCalculation: ({ bases }) => bases.reduce((sum, base) => sum + sizeOf(base), 100),
  });
}

/**
 * Who has seen which versions of which path. Editors hold no file open while one types, and cached reads never reach
 * us, so versions are noted at `open`. Each actor has a ledger of its own: a `grep -r` cannot push an editor's out.
 */
export class Bases {
  private readonly served = ledger(16 * MEGABYTE);
  private readonly own = new WeakMap<Actor, Ledger>();
  /** A shell reads through its children, as in `text=$(sed … file); echo "$text" > file`. */
  private readonly throughChildren = new WeakMap<Actor, Ledger>();

  /** By path, the version of a save by an unknown writer that the mount may not show yet. */
  private readonly justSaved: LRUCache<string, number>;
  private readonly savedAt = new WeakMap<Base, number>();

  constructor(clock: Clock) {
    this.justSaved = new LRUCache({ max: 1000, ...expiring(clock, SHOWN_WITHIN_MS) });
  }

  noteRead(path: string, reader: Actor | null, rendering: Rendering): void {
    // It was opened before that save returned. As a candidate it would set the writer's next save against its last.
    if (rendering.tree.version < (this.justSaved.get(path) ?? 0)) return;
    append(this.served, path, rendering);
    if (reader === null) return;
    reader.lastRead = rendering.address.owner;
    const own = ledgerOf(this.own, reader, 16 * MEGABYTE);
    append(own, path, rendering);
    if (reader.parent !== null && own.size <= MOST_FOR_A_PARENT)
      append(ledgerOf(this.throughChildren, reader.parent, MEGABYTE), path, rendering);
  }

  /** `version` is the one that holds the save. */
  noteSave(path: string, writer: Actor | null, base: Base, version: number, isChange: boolean): void {
    this.savedAt.set(base, version);
    if (writer === null && isChange) this.justSaved.set(path, version);
    if (writer === null) return void this.served.set(path, { ...NONE, bases: [base] });
    this.served.delete(path);
    for (let one: Actor | null = writer; one !== null; one = one.parent) this.throughChildren.get(one)?.delete(path);
    // A shell knows what it had saved, so its own next text starts from that.
    if (writer.parent !== null && this.own.get(writer.parent)?.get(path)?.reads === false)
      ledgerOf(this.throughChildren, writer.parent, MEGABYTE).set(path, { ...NONE, bases: [base] });
    const own = ledgerOf(this.own, writer, 16 * MEGABYTE);
    own.set(path, { ...NONE, reads: own.get(path)?.reads ?? false, bases: [base] });
  }

  noteConflict(path: string, writer: Actor | null): void {
    const ledgers = writer === null ? [] : [this.own.get(writer), this.throughChildren.get(writer)];
    for (const one of [this.served, ...ledgers]) {
      const known = one?.get(path);
      if (known !== undefined) one?.set(path, { ...known, wasWarned: true });
    }
  }

  /** Whoever removes or renames a file knows that its name is free, and so does the shell that had it done. */
  noteFreed(path: string, by: Actor | null, to: string | null): void {
    const parent = by?.parent ? this.own.get(by.parent) : undefined;
    const ledgers = [this.served, by && this.own.get(by), by?.parent && this.throughChildren.get(by.parent)];
    for (const one of [...ledgers, parent?.get(path)?.reads ? undefined : parent]) {
      if (to !== null) one?.set(to, one.get(path));
      one?.delete(path);
    }
  }

  /** The version of the repository at which a base was read or saved, where that is known. */
  versionOf(base: Base): number | undefined {
    return base.kind === 'rendering' ? base.tree.version : this.savedAt.get(base);
  }

  /** What the writer itself opened or wrote. */
  ofWriter(path: string, writer: Actor | null): Candidates {
    return (writer === null ? undefined : this.own.get(writer)?.get(path)) ?? NONE;
  }

  /** The same, with what its children opened if it is one that never reads the file itself. */
  ofFamily(path: string, writer: Actor | null): Candidates {
    const own = this.ofWriter(path, writer);
    const theirs = writer === null || own.reads ? undefined : this.throughChildren.get(writer)?.get(path);
    if (theirs === undefined) return own;
    return { ...own, bases: [...own.bases, ...theirs.bases], wasWarned: own.wasWarned || theirs.wasWarned };
  }

  ofMount(path: string): Candidates {
    return this.served.get(path) ?? NONE;
  }
}

function ledgerOf(ledgers: WeakMap<Actor, Ledger>, actor: Actor, maxSize: number): Ledger {
  let known = ledgers.get(actor);
  if (known === undefined) ledgers.set(actor, (known = ledger(maxSize)));
  return known;
}

function append(into: Ledger, path: string, rendering: Rendering): void {
  const { bases, wasWarned } = into.get(path) ?? NONE;
  if (bases.at(-1) === rendering) return;
  // An editor's base is among the first, a script's among the last.
  const kept = bases.length < MOST_CANDIDATES ? bases : bases.toSpliced(MOST_CANDIDATES / 3, 1);
  into.set(path, { bases: [...kept, rendering], reads: true, wasWarned });
}

/**
 * The candidate nearest to the saved text. Of two that are as near the older wins, since the writer may only have made
 * a backup of the newer: a refusal can be mended, a lost update goes unnoticed.
 */
export async function nearest(
  renderings: Renderings,
  { bases, wasWarned }: Candidates,
  text: Buffer,
): Promise<Base | undefined> {
  if (bases.length <= 1) return bases[0];
  const texts = await Promise.all(bases.map((base) => bytesOfBase(renderings, base)));
  const same = bases[texts.findIndex((bytes) => bytes.equals(text))];
  // The text of an older version is a deliberate revert: a change from the newest.
  if (same !== undefined) return bases.findLast(({ address }) => address.owner === same.address.owner);
  const far = distances(texts, text);
  const least = Math.min(...far);
  return bases[wasWarned ? far.lastIndexOf(least) : far.indexOf(least)];
}
