import type { Logger } from 'pino';
import type { Failure } from '../model/failure.ts';
import { type Purge, Tracker } from '../model/purge/traces.ts';
import { sharingOf } from '../navigation/attachments/sharing.ts';
import type { Place } from '../navigation/paths/place.ts';
import type { Base } from '../repository/change/base.ts';
import type { Feed, Step } from '../repository/feed.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { Bases } from './bases/bases.ts';
import { FollowedLinks } from './bases/followed-links.ts';
import { KeptLedgers } from './bases/kept-ledgers.ts';
import { PastReads } from './bases/past-reads.ts';
import type { Clock } from './clock.ts';
import type { Context } from './context.ts';
import type { Actor, Actors, Front, InFolder, Renaming, Shown, Target } from './front.ts';
import { hasNoteName } from './imported/plain-files.ts';
import type { LocalState } from './local/local-state.ts';
import { dropPurgedCopies } from './local/purged-copies.ts';
import { Rejections } from './local/rejections.ts';
import { TrashNotes } from './local/trash-notes.ts';
import { createFile, type Creation, makeFolder, makeLink, remove } from './names/entries.ts';
import { MovedFolders } from './names/moved-folders.ts';
import { hiddenFrom, noteListing } from './names/new-folders.ts';
import { finishPastesAfter } from './names/pastes.ts';
import { Removals } from './names/removals.ts';
import { rename } from './names/rename.ts';
import { PendingCopies } from './saves/pending-copies.ts';
import { asRefusal, commitCopy, saveInPlace } from './saves/save.ts';
import type { Text } from './saves/text.ts';
import { Attachments } from './sharing/attachments.ts';

export interface EditingOptions {
  readonly feed: Feed;
  readonly front: Front;
  readonly actors: Actors;
  readonly local: LocalState;
  readonly localFolder: string;
  readonly clock: Clock;
  readonly log: Logger;
}

/**
 * Guesses what a program intended by its calls on files, and asks the core for that. A front makes the calls that
 * change a path one after another, through `local.queue`.
 */
export class Editing {
  readonly attachments: Attachments;
  readonly #context: Context;
  readonly #movedFolders: MovedFolders;
  readonly #ledgers: KeptLedgers;
  readonly #localFolder: string;
  #isWritable = false;

  constructor({ local, localFolder, actors, ...given }: EditingOptions) {
    const { clock, log } = given;
    this.#localFolder = localFolder;
    this.#ledgers = new KeptLedgers(localFolder, { actors, clock, log });
    const bases = new Bases(this.#ledgers, actors, clock);
    const parts = { ...given, ...local, bases, links: new FollowedLinks(clock), pastReads: new PastReads(clock) };
    const rejections = new Rejections(parts, localFolder);
    const trash = new TrashNotes(localFolder);
    trash.prune(local.loose, clock.now());
    const copies = new PendingCopies(clock, local.names, (path, evenIfOpen) =>
      commitCopy(this.#context, path, evenIfOpen),
    );
    this.#context = { ...parts, rejections, trash, copies, removals: new Removals({ ...parts, rejections }) };
    this.#movedFolders = new MovedFolders(this.#context, localFolder);
    this.attachments = new Attachments(this.#context, localFolder);
  }

  /** Takes in what has happened while no front ran. One that cannot write leaves the files that wait where they are. */
  async start(isWritable: boolean): Promise<void> {
    const { outbox, feed } = this.#context;
    if (isWritable) outbox.follow(sharingOf(feed.tree.config));
    await this.#movedFolders.catchUp();
    if (isWritable) this.attachments.uploads.start();
    this.#isWritable = isWritable;
  }

  noteRead(path: string, rendering: Rendering, by: Actor | null): void {
    const { bases, links } = this.#context;
    const link = links.linkTo(path, rendering.address.owner, by);
    bases.noteRead(path, by, rendering);
    if (link === undefined) return;
    bases.noteRead(link.path, by, rendering);
    links.endUse(path, by);
  }

  /** A name in a linked folder is being followed to the file at `path`. */
  noteFollowed(link: Target, path: string, by: Actor | null): void {
    this.#context.links.note(link, path, by);
  }

  /** A file under `.binder/history`. */
  notePastRead(name: string, rendering: Rendering, bytes: Buffer, by: Actor | null): void {
    this.#context.pastReads.note(name, rendering, bytes, by);
  }

  /** `by` is undefined for a call that writes nothing itself, such as `close`. */
  noteLooseWrite(path: string, by?: Actor | null): void {
    const { names, bases, outbox } = this.#context;
    const { is } = names.of(path).state;
    if (outbox.has(path)) outbox.written(path, false);
    if (by !== undefined || is === 'waiting') names.send(path, { kind: 'looseWritten', writer: by });
    if (by !== undefined) bases.noteLooseWrite(path, by);
  }

  noteLooseTimeSet(path: string): void {
    this.#context.names.send(path, { kind: 'looseTimed' });
  }

  /** Only such a folder `hides` names. There is nearly never one, so the path is worked out only where needed. */
  isNewFolder(path: () => string): boolean {
    const { names } = this.#context;
    return names.lastMade !== '' && names.of(path()).newFolder !== undefined;
  }

  /** While this is false, `noteListing` has nothing to learn. */
  get awaitsListing(): boolean {
    const { names } = this.#context;
    return names.of(names.lastMade).newFolder?.isCopy === null;
  }

  noteListing(path: string, places: readonly Place[], by: Actor | null): void {
    noteListing(this.#context, path, places, by);
  }

  /** Whether a name is to be absent for this actor alone. */
  async hides(path: string, by: Actor | null): Promise<boolean> {
    return (await hiddenFrom(this.#context, path, by)) !== null;
  }

  async createFile(target: InFolder, by: Actor | null, isExclusive: boolean): Promise<Creation> {
    const { names, removals } = this.#context;
    // A new note is no change to the attachment that had its name.
    if (names.removal(target.path)?.attachment && (await hasNoteName(target))) await removals.commit();
    const under = await this.attachments.replacedAt(target, null);
    const creation = await createFile(this.#context, target, by, isExclusive);
    if (creation.kind === 'loose') this.attachments.noteArrived(target.path, by, under);
    return creation;
  }

  makeFolder(target: Target, mode: number, by: Actor | null): Promise<void> {
    return makeFolder(this.#context, target, mode, by);
  }

  makeLink(path: string, target: string): Promise<void> {
    return makeLink(this.#context, path, target);
  }

  /** Returns the base of the writer's next save, or null where the file is a loose one. */
  save(shown: Shown, text: Text): Promise<Base | null> {
    return saveInPlace(this.#context, shown, text);
  }

  /** Keeps bytes that cannot even be tried as a save, and returns what to throw. */
  refuse(path: string, bytes: Buffer, failure: Failure): Promise<Failure> {
    return this.#context.rejections.keep(path, { bytes }, asRefusal(this.#context, failure));
  }

  async rename(renaming: Renaming): Promise<void> {
    const { source, to } = renaming;
    if (source.folder === null) return this.attachments.rename(renaming);
    const paths = [source.path, to.path] as const;
    await this.#movedFolders.leaving(paths, () => rename(this.#context, renaming));
    this.attachments.opened.moveFolder(...paths);
  }

  remove(shown: Shown, by: Actor | null): Promise<void> {
    return remove(this.#context, shown, by);
  }

  refusals(): { path: string; cause: string }[] {
    return this.#context.rejections.list();
  }

  /** To be called with each step of the feed. */
  noteStep(step: Step): void {
    const { before, after } = step;
    if (this.#isWritable && before.config !== after.config) this.#context.outbox.follow(sharingOf(after.config));
    this.#movedFolders.noteStep(step);
    void finishPastesAfter(this.#context, step);
  }

  /** From memory first, since that would be written to disk again. `fresh` are those since the front started or last did this. */
  async dropPurged(all: readonly Purge[], fresh: readonly Purge[]): Promise<void> {
    const [{ notices, loose, front, moving }, tracker] = [this.#context, new Tracker(fresh)];
    this.#ledgers.dropPurged(tracker);
    notices.dropPurged(tracker);
    await moving.until;
    await dropPurgedCopies(this.#localFolder, all, loose, (...change) => front.tell(...change));
  }

  noteOwnCommit(version: number): void {
    this.#context.removals.noteOwnCommit(version);
  }

  /** Finishes what calls have left to do. A copy that is still open goes on waiting unless the front is closing. */
  async settle(isClosing = false): Promise<void> {
    const { queue, copies, removals, bases } = this.#context;
    if (isClosing) bases.keep();
    await queue.finished();
    await copies.commitBelow('', isClosing);
    await removals.commit();
    if (isClosing) bases.keep();
  }
}
