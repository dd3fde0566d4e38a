/** Seeded steps. They name no path and no text: those follow from the state in which a step is played. */

/** How often each kind of step comes in one deck. */
const DECK = {
  load: 70,
  peek: 40,
  edit: 146,
  revert: 40,
  'save again': 20,
  'save later': 20,
  'sed -i': 20,
  '>>': 15,
  set: 10,
  create: 4,
  'rename file': 3,
  'rename folder': 5,
  'change view': 5,
  pause: 1,
  remount: 1,
};

export type Kind = keyof typeof DECK;
export const KINDS = Object.keys(DECK) as Kind[];
export const STEPS_IN_A_DECK = Object.values(DECK).reduce((sum, count) => sum + count);

export interface Dice {
  below(limit: number): number;
  oneOf<T>(choices: readonly T[]): T;
}

export interface Step {
  readonly kind: Kind;
  /** Each step has its own, so that one which goes another way does not change the choices of those after it. */
  readonly dice: Dice;
}

export function diceOf(seed: number): Dice {
  let state = seed;
  function below(limit: number): number {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % limit;
  }
  return { below, oneOf: (choices) => choices[below(choices.length)] };
}

export function* randomSteps(seed: number, count: number): Generator<Step> {
  const { below } = diceOf(seed);
  const deck: Kind[] = [];
  for (let dealt = 0; dealt < count; dealt++) {
    if (deck.length === 0) deck.push(...KINDS.flatMap((kind) => Array(DECK[kind]).fill(kind)));
    yield { kind: deck.splice(below(deck.length), 1)[0], dice: diceOf(below(2 ** 31)) };
  }
}
