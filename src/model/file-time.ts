/**
 * For `utimes`: the first double of seconds that does not fall short of the whole millisecond. Any more would show, since
 * Node keeps nanoseconds from version 22 on.
 */
export function secondsOf(milliseconds: number): number {
  const whole = Math.floor(milliseconds);
  const seconds = whole / 1000;
  const isShort = seconds > 0 && (seconds % 1) * 1000 < whole % 1000;
  return isShort ? seconds + 2 ** Math.floor(Math.log2(seconds)) * Number.EPSILON : seconds;
}

/** For a time from `stat`, where a double can fall just short of the millisecond that was set. */
export function wholeMillisecondsOf(milliseconds: number): number {
  return Math.floor(milliseconds + 0.01);
}
