import type { Connection } from './connection.ts';
import { ConnectionLost } from './errors.ts';

/** How long a call may still wait. Each sign that the server is at work on the call starts the wait anew. */
export class Deadline {
  readonly span: number;
  /** On the clock of `performance.now()`. It only ever moves later. */
  end: number;

  constructor(span: number) {
    this.span = span;
    this.end = performance.now() + span;
  }

  get left(): number {
    return this.end - performance.now();
  }

  renew(from = performance.now()): void {
    this.end = Math.max(this.end, from + this.span);
  }
}

/** Less than this fits in the kernel's buffers, and says nothing of the other end. */
const UPLOAD_PROGRESS_BYTES = 64 * 1024;
const TICKS_PER_DEADLINE = 30;
const SILENT_TICKS_PER_QUESTION = 4;
/** One denial may be a statement that was on its way, or an answer that is. */
const DENIALS_FOR_A_STALL = 2;

/**
 * Waits for work on a connection, and tells a slow query from a stalled socket: while the socket is silent, `isAtWork`
 * asks the server over another. Destroys the connection when it has stalled, or when the deadline has passed.
 */
export function guard<T>(
  connection: Connection,
  work: Promise<T>,
  deadline: Deadline,
  isAtWork: () => Promise<boolean>,
): Promise<T> {
  const tickMs = deadline.span / TICKS_PER_DEADLINE;
  let seen = connection.traffic();
  let lastTick = performance.now();
  let silentTicks = 0;
  let denials = 0;
  let asking = false;
  let gaveUp = false;

  const alive = (): void => {
    deadline.renew();
    denials = 0;
  };
  const ask = async (): Promise<void> => {
    asking = true;
    const atWork = await isAtWork().catch(() => undefined);
    if (atWork === true) alive();
    if (atWork === false) denials += 1;
    asking = false;
  };
  const timer = setInterval(() => {
    // Time in which this process was too busy to listen is not the server's silence.
    const overslept = performance.now() - lastTick - tickMs;
    lastTick = performance.now();
    if (overslept > tickMs) deadline.end += overslept;

    const traffic = connection.traffic();
    if (traffic.received > seen.received || traffic.sent > seen.sent + UPLOAD_PROGRESS_BYTES) {
      seen = traffic;
      silentTicks = 0;
      alive();
    } else if (denials >= DENIALS_FOR_A_STALL || deadline.left <= 0) {
      gaveUp = true;
      connection.destroy();
    } else if (++silentTicks % SILENT_TICKS_PER_QUESTION === 0 && !asking) {
      void ask();
    }
  }, tickMs);

  return work
    .catch((error: unknown) => {
      throw gaveUp ? new ConnectionLost('it did not answer in time') : error;
    })
    .finally(() => clearInterval(timer));
}
