import type { Logger } from 'pino';
import { pagesOf } from '../../model/pages.ts';
import type { Clock } from '../clock.ts';
import { send, type Sender } from './send.ts';

/** A file that is renamed or removed within this time was a temporary one, and never reaches the log. */
const QUIET_MS = 2000;
const LONGEST_WAIT_MS = 7000;
const RETRY_MS = 2000;
/** A larger burst becomes several transactions. */
const MOST_TOGETHER = 20_000;

/** Sends the outbox two seconds after it was last written to, so that a burst is one transaction. */
export class Uploads {
  /** Why the last round failed; null after one that did not. */
  trouble: unknown = null;
  readonly #sender: Sender;
  readonly #clock: Clock;
  readonly #log: Pick<Logger, 'warn'>;
  #running: Promise<void> = Promise.resolve();
  /** When the first and the last write since the last round were, and the version at the last. */
  #burst: { first: number; last: number } | null = null;
  #askedAt = Infinity;
  #stopTimer = (): void => undefined;

  constructor(sender: Sender, clock: Clock, log: Pick<Logger, 'warn'>) {
    this.#sender = sender;
    this.#clock = clock;
    this.#log = log;
  }

  /** From now on, files are sent by themselves. */
  start(): void {
    const { outbox, feed } = this.#sender;
    outbox.onTouch = () => {
      this.#askedAt = feed.tree.version;
      this.#wait(QUIET_MS);
    };
    if (outbox.entries().length > 0) this.#wait(0);
  }

  /** Sends all that no one is still writing. Never fails: what cannot be sent goes on waiting. */
  flush(): Promise<void> {
    return this.#round(Infinity);
  }

  stop(): void {
    this.#sender.outbox.onTouch = () => undefined;
    this.#stopTimer();
    this.#burst = { first: Infinity, last: Infinity };
  }

  /** Every `write` comes here, so the timer is set once and looks again when it ends. */
  #wait(ms: number): void {
    const now = this.#clock.now();
    if (this.#burst !== null) return void (this.#burst.last = now);
    this.#burst = { first: now, last: -Infinity };
    this.#stopTimer = this.#clock.after(ms, () => this.#wake());
  }

  #wake(): void {
    const [now, { first, last }] = [this.#clock.now(), this.#burst!];
    const left = Math.min(last + QUIET_MS, first + LONGEST_WAIT_MS) - now;
    if (left > 0) return void (this.#stopTimer = this.#clock.after(left, () => this.#wake()));
    this.#burst = null;
    void this.#round(now - QUIET_MS + 50);
  }

  #round(writtenBefore: number): Promise<void> {
    const { outbox, front } = this.#sender;
    const isClosed = ([path]: [string, number]): boolean => !front?.isOpenForWriting(path);
    return (this.#running = this.#running.then(async () => {
      const paths = outbox.entries().flatMap((one) => (one[1] <= writtenBefore && isClosed(one) ? one[0] : []));
      try {
        for (const page of pagesOf(paths, MOST_TOGETHER)) await send(this.#sender, page, this.#askedAt);
        this.trouble = null;
      } catch (error) {
        if (this.trouble === null) this.#log.warn({ err: error }, 'cannot store attachments yet; trying again');
        this.trouble = error;
      }
      if (this.#burst === null && outbox.entries().some(isClosed)) this.#wait(RETRY_MS);
    }));
  }
}
