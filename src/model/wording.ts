import type { Json } from './entity.ts';

const LONGEST_QUOTE = 60;
const LONGEST_LIST = 12;

/** A user's value inside a one-line message: escaped, so that it cannot steer a terminal, and cut when long. */
export function quote(value: Json | undefined): string {
  const text = JSON.stringify(typeof value === 'string' ? value.slice(0, LONGEST_QUOTE) : (value ?? null));
  const cut = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE).toWellFormed()}…` : text;
  return cut.replace(/[\u007f-\u009f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

/** A quote that was cut may hold the beginning of a secret, which no search for the whole finds. */
export function withoutCutQuotes(message: string): string {
  return message.replace(new RegExp(`.{${LONGEST_QUOTE}}…`, 'gs'), '…');
}

/** A name that the user typed, quoted only where it is not a plain word. */
export function plainName(name: string): string {
  return /^[\w$-]{1,60}$/.test(name) ? name : quote(name);
}

export function listed(names: Iterable<string>): string {
  const all = [...names];
  const shown = all.slice(0, LONGEST_LIST).map(plainName).join(', ');
  return all.length > LONGEST_LIST ? `${shown} and ${all.length - LONGEST_LIST} more` : shown;
}

/** `Did you mean "title"? ` where a name is close to the typed one, else nothing. */
export function didYouMean(typed: string, names: Iterable<string>): string {
  const best = nearest(typed, names, typed.length > 4 ? 3 : 2);
  return best === undefined ? '' : `Did you mean ${quote(best)}? `;
}

/** The name that takes the fewest edits, if that is fewer than `limit`. */
export function nearest(typed: string, names: Iterable<string>, limit = Infinity): string | undefined {
  const wanted = typed.toLowerCase();
  let [best, least]: [string | undefined, number] = [undefined, limit];
  for (const name of names) {
    if (Math.abs(name.length - wanted.length) >= least) continue;
    const distance = editDistance(wanted, name.toLowerCase(), least);
    if (distance < least) [best, least] = [name, distance];
  }
  return best;
}

/** It gives up at `limit`, since a refused relation is compared with thousands of names at each key that is typed. */
function editDistance(a: string, b: string, limit: number): number {
  let above = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j]! + 1, above[j + 1]! + 1, above[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    if (row.every((edits) => edits >= limit)) return limit;
    above = row;
  }
  return above[b.length]!;
}
