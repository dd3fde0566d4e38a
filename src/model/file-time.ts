/** For `utimes`: just past the whole millisecond, which a double of seconds may otherwise fall short of. */
export function secondsOf(milliseconds: number): number {
  return (Math.floor(milliseconds) + 0.0005) / 1000;
}
