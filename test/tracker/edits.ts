/** What a writer types into a text. */
import { type Facts, factsOf, withFact } from './facts.ts';
import type { Dice } from './generator.ts';

const FEWEST_LINES = 3;
const MOST_LINES = 8;
const MOST_NOTES = 3;
/** These are only reworded: a view may hide `room`, and the others are needed for the rest to mean the same. */
const LASTING = ['title', 'room', 'depth'];

/** Rewords, adds or removes one fact. `word` has never been typed. */
export function edited(text: string, word: string, { below, oneOf }: Dice): string {
  const names = Object.keys(factsOf(text));
  const [lines, notes] = ['line', 'note'].map((kind) => names.filter((name) => name.startsWith(kind)));
  const number = word.slice(1);
  const addable = [
    ...['owner', 'hours'].filter((name) => !names.includes(name)),
    ...(notes.length < MOST_NOTES ? [`note${number}`] : []),
    ...(lines.length < MOST_LINES ? [`line${number}`, `line${number}`] : []),
  ];
  const removable = names.filter((name) =>
    lines.includes(name) ? lines.length > FEWEST_LINES : !LASTING.includes(name),
  );
  const [roll, place] = [below(4), below(1000)];
  if (roll === 0 && addable.length > 0) return withFact(text, oneOf(addable), word, place);
  if (roll === 1 && removable.length > 0) return withFact(text, oneOf(removable), undefined);
  return withFact(text, oneOf(names), word);
}

/** Puts one fact back as it was a few versions ago: the change that looks most like a stale text. */
export function reverted(text: string, past: readonly Facts[], { below, oneOf }: Dice): string {
  const [now, then] = [factsOf(text), past.at(-1 - below(3)) ?? {}];
  const names = Object.keys({ ...now, ...then }).filter(
    (name) => now[name] !== then[name] && (!LASTING.includes(name) || (now[name] && then[name])),
  );
  if (past.length < 3 || names.length === 0) return text;
  const name = oneOf(names);
  // A line comes back at its place. Elsewhere it would have moved, which facts cannot express.
  const [order, lines] = [Object.keys(then), Object.keys(now).filter((one) => one.startsWith('line'))];
  const above = lines.findLastIndex((one) => order.slice(0, order.indexOf(name)).includes(one));
  return withFact(text, name, then[name], above + 1);
}
