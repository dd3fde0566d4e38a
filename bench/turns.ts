/** Work that awaits `beforeTurn` before each of its turns. */
export type Side<Result> = (beforeTurn: () => Promise<void>) => Promise<Result>;

/**
 * Runs two sides so that only one is ever at work. Both get ready, and then their turns come in the order A B B A A B,
 * so that neither always goes first.
 */
export function inTurns<Result>(first: Side<Result>, second: Side<Result>): Promise<[Result, Result]> {
  let wakeOther: (() => void) | undefined;
  let hasOneEnded = false;

  function giveWay(): Promise<void> {
    if (hasOneEnded) return Promise.resolve();
    wakeOther?.();
    return new Promise((resolve) => (wakeOther = resolve));
  }

  async function play(side: Side<Result>, place: 0 | 1): Promise<Result> {
    let turns = 0;
    try {
      return await side(async () => {
        const turn = turns++;
        if (turn === 0 || (turn + place) % 2 === 1) await giveWay();
      });
    } finally {
      hasOneEnded = true;
      wakeOther?.();
    }
  }

  const later = giveWay().then(() => play(second, 1));
  return Promise.all([play(first, 0), later]);
}
