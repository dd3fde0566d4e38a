import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import type { Step } from '../../repository/feed.ts';
import type { AttachmentEvent } from '../attachments/names.ts';
import { type Folder, hasName, pathIn } from '../node.ts';
import type { Invalidated } from '../nodes/changes/invalidation.ts';
import type { NodeCache } from '../nodes/node-cache.ts';
import { confirmFolders } from '../nodes/resolve.ts';
import { lose } from '../nodes/changes/staleness.ts';
import type { Batch, Replay } from './batch.ts';
import { eventsOf, type Followed } from './events.ts';
import { UnreadFiles } from './unread-files.ts';

/** Changes that come in a burst are told together. */
const GATHER_MS = 25;
const IDLE_MS = 30_000;

/** Tells inotify watchers of changes that did not come through their folder, by having a helper process replay them. */
export class WatchReplay {
  /** The helper's id, and so the caller of its requests. */
  pid = -1;
  readonly token = `.${randomUUID()}`;
  /** Ends when the helper has made the calls that it is making. */
  batch: Promise<void> = Promise.resolve();
  private readonly cache: NodeCache;
  private readonly mountPoint: string;
  private readonly unread = new UnreadFiles();
  private helper: ChildProcess | null = null;
  private followed: Followed[] = [];
  private told: Replay[] = [];
  private readonly muted = new Map<number, readonly string[]>();
  private replaying = new Map<string, Replay>();
  private gathering: NodeJS.Timeout | null = null;
  private idle: NodeJS.Timeout | undefined;
  private running: Promise<void> = Promise.resolve();
  private isOn: boolean;

  constructor(cache: NodeCache, mountPoint: string, readOnly: boolean) {
    this.cache = cache;
    this.mountPoint = mountPoint;
    this.isOn = cache.kernel.isOn && !readOnly;
  }

  follow(step: Step, { files, concerned, swept }: Invalidated): void {
    if (this.isOn) {
      const { folders } = this.cache.nodes;
      const unverified = step.before.config === step.after.config ? [...swept, ...concerned.keys()] : [...folders];
      const shapes = new Map(unverified.map((folder) => [folder, { ...folder.state }]));
      this.followed.push({ step, outdated: this.unread.follow(step, files), concerned, swept, shapes });
    }
    this.schedule();
  }

  followAttachments({ after }: Step, events: readonly AttachmentEvent[]): void {
    const heard = new Set(this.muted.get(after.version));
    for (const { event, folder, name, kind } of events) {
      if (heard.has(pathIn(folder, name))) continue;
      if (event === 'deleted') lose(this.cache, folder.state.children.get(name));
      this.tell(event, folder, name, kind);
    }
  }

  tell(event: Replay['event'], folder: Folder, name: string, kind: Replay['kind']): void {
    if (!this.isOn || !hasName(folder) || folder.lookups === 0) return;
    this.told.push({ event, path: pathIn(folder, name), kind });
    this.schedule();
  }

  /** A commit of this mount's own: watchers have heard of these paths from the call that made it. */
  mute(version: number, paths: readonly string[]): void {
    if (this.isOn) this.muted.set(version, paths);
  }

  /** What the helper is replaying at a path. */
  expected(path: string): Replay | undefined {
    return this.replaying.get(path);
  }

  /** Returns when all that has happened so far has been told. */
  finished(): Promise<void> {
    if (this.gathering !== null) {
      clearTimeout(this.gathering);
      this.gathering = null;
      this.running = this.running
        .then(() => this.run())
        .catch((error: unknown) => this.cache.log.warn({ err: error }, 'cannot tell watchers of a change'));
    }
    return this.running;
  }

  stop(): void {
    this.isOn = false;
    this.dismiss();
  }

  private schedule(): void {
    this.gathering ??= setTimeout(() => void this.finished(), GATHER_MS).unref();
  }

  private async run(): Promise<void> {
    const [followed, told] = [this.followed, this.told];
    [this.followed, this.told] = [[], []];
    await confirmFolders(this.cache);
    const events = this.isOn ? await eventsOf(followed, this.muted) : [];
    for (const version of this.muted.keys())
      if (version <= (followed.at(-1)?.step.after.version ?? 0)) this.muted.delete(version);
    for (const { event, path } of events) if (event === 'deleted') this.unread.forget(path);
    // Only the last word on a path still holds.
    this.replaying = new Map([...told, ...events].map((replay) => [replay.path, replay]));
    try {
      if (this.replaying.size > 0 && this.isOn) await this.send([...this.replaying.values()]);
    } finally {
      this.replaying = new Map();
    }
  }

  private async send(replays: readonly Replay[]): Promise<void> {
    clearTimeout(this.idle);
    const helper = (this.helper ??= this.start());
    this.batch = new Promise<void>((resolve) => {
      const done = (): void => {
        helper.off('message', done).off('disconnect', done).off('error', done);
        resolve();
      };
      helper.on('message', done).on('disconnect', done).on('error', done);
      helper.send({ mountPoint: this.mountPoint, token: this.token, replays } satisfies Batch);
    });
    await this.batch;
    this.idle = setTimeout(() => this.dismiss(), IDLE_MS).unref();
  }

  private start(): ChildProcess {
    const script = fileURLToPath(new URL('replay-process.js', import.meta.url));
    const helper = fork(script, [], { cwd: '/', env: {}, execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
    this.pid = helper.pid ?? -1;
    helper.on('error', (error) => this.cache.log.warn({ err: error }, 'the helper that tells watchers failed'));
    helper.on('exit', () => {
      if (this.helper === helper) this.helper = null;
      if (this.pid === helper.pid) this.pid = -1;
    });
    return helper;
  }

  private dismiss(): void {
    this.helper?.kill('SIGKILL');
    this.helper = null;
  }
}
