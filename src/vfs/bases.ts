import { LRUCache } from 'lru-cache';
import type { Form } from '../document/form.ts';
import type { SourceText } from '../model/change.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import { distances } from './distance.ts';
import type { Filled } from '../repository/change/text/implied-values.ts';
import type { Process } from './processes.ts';
import type { Rendering, Renderings } from '../repository/read/renderings.ts';

/** The version of a file that a writer started from: one that was served, or its own last save. */
export type Base = Rendering | Written;

export interface Written {
  readonly kind: 'written';
  readonly address: FileAddress;
  readonly form: Form;
  readonly sourceText: SourceText;
  readonly bytes: Buffer;
  readonly filled?: Filled;
}

/** The versions of one path since the last save of it, oldest first. */
export interface Candidates {
  readonly bases: readonly Base[];
  /** The process has opened this path for reading itself, now or before. */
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
    base.kind === 'written' ? Math.min(3 * base.bytes.length + 100 * (base.filled?.size ?? 0), maxSize / 4) + 500 : 300;
  return new LRUCache({
    maxSize,
    sizeCalculation: ({ bases }) => bases.reduce((sum, base) => sum + sizeOf(base), 100),
  });
}

/**
 * Who has seen which versions of which path. Editors hold no file open while one types, and cached reads never reach
 * us, so versions are noted at `open`. Each process has a ledger of its own: a `grep -r` cannot push an editor's out.
 */
export class Bases {
  private readonly served = ledger(16 * MEGABYTE);
  private readonly own = new WeakMap<Process, Ledger>();
  /** A shell reads through its children, as in `text=$(sed … file); echo "$text" > file`. */
  private readonly throughChildren = new WeakMap<Process, Ledger>();

  /** By path, the version of a save by an unknown writer that the mount may not show yet. */
  private readonly justSaved = new LRUCache<string, number>({ max: 1000, ttl: SHOWN_WITHIN_MS });

  noteRead(path: string, reader: Process | null, rendering: Rendering): void {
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

  /** `version` is missing where the save changed nothing. */
  noteSave(path: string, writer: Process | null, base: Base, version?: number): void {
    if (writer === null && version !== undefined) this.justSaved.set(path, version);
    if (writer === null) return void this.served.set(path, { ...NONE, bases: [base] });
    this.served.delete(path);
    for (let one: Process | null = writer; one !== null; one = one.parent) this.throughChildren.get(one)?.delete(path);
    // A shell knows what it had saved, so its own next text starts from that.
    if (writer.parent !== null && this.own.get(writer.parent)?.get(path)?.reads === false)
      ledgerOf(this.throughChildren, writer.parent, MEGABYTE).set(path, { ...NONE, bases: [base] });
    const own = ledgerOf(this.own, writer, 16 * MEGABYTE);
    own.set(path, { ...NONE, reads: own.get(path)?.reads ?? false, bases: [base] });
  }

  noteConflict(path: string, writer: Process | null): void {
    const ledgers = writer === null ? [] : [this.own.get(writer), this.throughChildren.get(writer)];
    for (const one of [this.served, ...ledgers]) {
      const known = one?.get(path);
      if (known !== undefined) one?.set(path, { ...known, wasWarned: true });
    }
  }

  /** Whoever removes or renames a file knows that its name is free, and so does the shell that had it done. */
  noteVacated(path: string, by: Process | null, to: string | null): void {
    const parent = by?.parent ? this.own.get(by.parent) : undefined;
    const ledgers = [this.served, by && this.own.get(by), by?.parent && this.throughChildren.get(by.parent)];
    for (const one of [...ledgers, parent?.get(path)?.reads ? undefined : parent]) {
      if (to !== null) one?.set(to, one.get(path));
      one?.delete(path);
    }
  }

  /** What the writer itself opened or wrote. */
  ofWriter(path: string, writer: Process | null): Candidates {
    return (writer === null ? undefined : this.own.get(writer)?.get(path)) ?? NONE;
  }

  /** The same, with what its children opened if it is one that never reads the file itself. */
  ofFamily(path: string, writer: Process | null): Candidates {
    const own = this.ofWriter(path, writer);
    const theirs = writer === null || own.reads ? undefined : this.throughChildren.get(writer)?.get(path);
    if (theirs === undefined) return own;
    return { ...own, bases: [...own.bases, ...theirs.bases], wasWarned: own.wasWarned || theirs.wasWarned };
  }

  ofMount(path: string): Candidates {
    return this.served.get(path) ?? NONE;
  }
}

function ledgerOf(ledgers: WeakMap<Process, Ledger>, process: Process, maxSize: number): Ledger {
  let known = ledgers.get(process);
  if (known === undefined) ledgers.set(process, (known = ledger(maxSize)));
  return known;
}

function append(into: Ledger, path: string, rendering: Rendering): void {
  const { bases, wasWarned } = into.get(path) ?? NONE;
  if (bases.at(-1) === rendering) return;
  // An editor's base is among the first, a script's among the last.
  const kept = bases.length < MOST_CANDIDATES ? bases : bases.toSpliced(MOST_CANDIDATES / 3, 1);
  into.set(path, { bases: [...kept, rendering], reads: true, wasWarned });
}

export async function bytesOfBase(renderings: Renderings, base: Base): Promise<Buffer> {
  return base.kind === 'written' ? base.bytes : renderings.bytesOf(base);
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
