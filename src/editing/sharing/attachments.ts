/**
 * What calls on attachments mean. One that is written to is first taken out: it becomes a loose file that hides the
 * attachment until it has been sent.
 */
import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Attached } from '../../model/attachment.ts';
import { Failure } from '../../model/failure.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import type { Intent } from '../../repository/change/intent.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { Actor, InFolder, Renaming, Shown } from '../front.ts';
import { detachUnderNote, makeNote } from '../imported/new-notes.ts';
import { rename } from '../names/rename.ts';
import { nameOf } from '../paths.ts';
import { attachedToDisk } from '../../transfer/attachment-files.ts';
import { OpenedAttachments } from './opened-attachments.ts';
import { Uploads } from './uploads.ts';

export class Attachments {
  readonly uploads: Uploads;
  readonly opened: OpenedAttachments;
  readonly #context: Context;
  /** Where a file is put together before it is shown. */
  readonly #arriving: string;

  constructor(context: Context, localFolder: string) {
    const { clock, log, rejections } = context;
    this.#context = context;
    this.#arriving = join(localFolder, 'arriving');
    rmSync(this.#arriving, { recursive: true, force: true });
    this.opened = new OpenedAttachments(clock);
    const onRefused = (path: string, cause: string): void =>
      rejections.explain(path, new Failure('invalid', `it stays on this machine: ${cause}`), 'removed');
    this.uploads = new Uploads(
      { ...context, opened: this.opened, onRefused, makeNote: (path) => makeNote(context, path) },
      clock,
      log,
    );
  }

  /** Does nothing where another call has done so meanwhile. */
  takeOut(shown: Shown, by: Actor | null, isEmptied: boolean): Promise<void> {
    const { feed, loose, outbox, queue } = this.#context;
    // Its caller may have the path's own turn.
    return queue.take([`\0${shown.path}`], async () => {
      const is = shown.attached;
      if (is === null) return;
      mkdirSync(this.#arriving, { recursive: true, mode: 0o700 });
      const partial = join(this.#arriving, randomUUID());
      try {
        await attachedToDisk(feed.repository.contents, is, partial, isEmptied);
        if (!shown.hasName) throw new Failure('stale', `${nameOf(shown.path)} has been replaced`);
        loose.moveIn(partial, shown.path);
      } finally {
        rmSync(partial, { force: true });
      }
      outbox.setOrigin(shown.path, isEmptied ? this.opened.originOf(shown.path, by, is) : { base: is });
      shown.become({ kind: 'loose' });
    });
  }

  /** For a loose file that has just got a name. It may have taken that of an attachment. */
  noteArrived(path: string, by: Actor | null, under: Attached | null): void {
    const { outbox } = this.#context;
    if (under === null || under.kind === 'folder') return;
    if (outbox.originOf(path) === undefined) outbox.setOrigin(path, this.opened.originOf(path, by, under));
  }

  /** The attachment that a name shows or, where its removal waits, has just shown. */
  async replacedAt(target: InFolder, holder: Shown | null): Promise<Attached | null> {
    const { names, outbox } = this.#context;
    if (!outbox.isOn) return null;
    return holder?.attached ?? (names.removal(target.path)?.attachment ? target.attachmentUnder() : null);
  }

  /** Returns when a file that waits is safe on this machine's disk. */
  async makeSafe(path: string): Promise<void> {
    const { outbox, loose } = this.#context;
    if (!outbox.has(path)) return;
    await loose.sync(path);
    const origin = outbox.originOf(path);
    if (origin !== undefined) outbox.keepOrigins(origin);
  }

  async change(shown: Shown, changes: { mtime?: number; isExecutable?: boolean }): Promise<void> {
    const { front } = this.#context;
    const base = shown.attached;
    if (base === null || base.kind === 'folder') return;
    const mtime = Math.floor(changes.mtime ?? base.mtime);
    const is =
      base.kind === 'file'
        ? { ...base, mtime, isExecutable: changes.isExecutable ?? base.isExecutable }
        : { ...base, mtime };
    const { advance } = await commitAt(this.#context, shown.path, {
      kind: 'attach',
      files: [{ at: shown.attachmentName(), is, base }],
    });
    await front.publish(advance, [shown.path]);
    front.showAttached(shown.path, is);
  }

  /** Of anything but a folder. */
  async rename(renaming: Renaming): Promise<void> {
    const { outbox, removals, names, loose } = this.#context;
    const { source, to, holder, by } = renaming;
    if (!outbox.isOn) return rename(this.#context, renaming);
    const fits = fitsIn(await to.places(), nameOf(to.path), 'file').length > 0;
    if (source.attached !== null) outbox.withheld.forget(to.path);
    if (source.attached !== null && !fits && !holder?.file && outbox.isShared(to.path, false))
      return this.#move(renaming);

    await this.takeOut(source, by, false);
    const hidesOne = source.kind === 'loose' && outbox.originOf(source.path) !== undefined;
    const [removal, under] = [hidesOne ? removals.ofAttachment(source, by) : null, await this.replacedAt(to, holder)];
    const { state } = names.of(source.path);
    await rename(this.#context, renaming);
    if (removal !== null) removals.add(removal);
    if (loose.stat(to.path) === undefined) return detachUnderNote(this.#context, to);
    this.noteArrived(to.path, (state.is === 'loose' && state.writer) || by, under);
    await this.makeSafe(to.path);
  }

  async #move({ source, to, holder, by, carry }: Renaming): Promise<void> {
    const { feed, front, loose, names, removals } = this.#context;
    const [from, is, replaced] = [source.path, source.attached!, holder?.attached];
    if (names.isRemoved(to.path)) await removals.commit();
    // Over another it is a save of that one, as by a temporary file that took long enough to be sent.
    const intents: Intent[] = replaced
      ? [
          {
            kind: 'attach',
            files: [{ at: to.attachmentName(), is, base: this.opened.originOf(to.path, by, replaced).base }],
            storedAfter: feed.tree.head,
          },
          { kind: 'detach', names: [{ ...source.attachmentName(), seen: Infinity, base: is }] },
        ]
      : [{ kind: 'move-attachment', from: source.attachmentName(), to: to.attachmentName() }];
    const { advance, results } = await commitAt(this.#context, to.path, ...intents);
    if (results[0]?.isMissing) throw new Failure('not-found', `${nameOf(from)} is gone`);
    if (holder?.kind === 'loose') loose.remove(to.path);
    carry();
    this.opened.noteWritten(to.path, is);
    await front.publish(advance, [from, to.path]);
    front.showAttached(to.path, is);
  }
}
