/**
 * What a task's text says, as named facts. Each line that the model types has a name and one word, and no word is
 * typed twice, so a line shows whose change it is wherever a merge or a view puts it.
 */
export type Facts = Readonly<Record<string, string | undefined>>;

export const FIELDS: readonly string[] = ['title', 'owner', 'room'];

/** The title, a comment, a line of frontmatter, and a line of the body. */
const LINES = [/^#+ ()(w\d+)$/, /^# (note\d+) (w\d+)$/, /^\s*(\w+): (w\d+)$/, /^(line\d+) (w\d+)$/];

function factOf(line: string): [name: string, word: string] | undefined {
  const match = LINES.map((pattern) => pattern.exec(line)).find(Boolean);
  return match ? [match[1] || 'title', match[2]] : undefined;
}

/** A name that comes twice has both words, which nobody typed. */
export function factsOf(text: string): Facts {
  const facts: Record<string, string> = {};
  for (const [name, word] of text.split('\n').flatMap((line) => (factOf(line) ? [factOf(line)!] : [])))
    facts[name] = name in facts ? `${facts[name]} and ${word}` : word;
  return facts;
}

/** Whether a fact is a line of frontmatter that no field holds. */
export function isOnlyText(name = ''): boolean {
  return /^(note|depth|hours)/.test(name);
}

export function differing(a: Facts, b: Facts): string[] {
  return Object.keys({ ...a, ...b }).filter((name) => a[name] !== b[name]);
}

/** Rewords a fact, removes it, or adds it: to the body at the place that `pick` chooses, or else to the frontmatter. */
export function withFact(text: string, name: string, word: string | undefined, pick = 0): string {
  const lines = text.split('\n');
  const at = lines.findIndex((line) => factOf(line)?.[0] === name);
  if (at !== -1) return lines.toSpliced(at, 1, ...(word ? [lines[at].replace(/w\d+$/, word)] : [])).join('\n');
  if (word === undefined) return text;
  if (!name.startsWith('line')) {
    const line = name.startsWith('note') ? `# ${name} ${word}` : `${name}: ${word}`;
    return lines.toSpliced(lines.indexOf('---', 1), 0, line).join('\n');
  }
  const places = [...lines.keys()].filter((index) => lines[index].startsWith('line') || index === lines.length - 1);
  return lines.toSpliced(places[pick % places.length], 0, `${name} ${word}`).join('\n');
}

export function hasMovedLine(a: Facts, b: Facts): boolean {
  const order = (facts: Facts) => Object.keys(facts).filter((name) => name.startsWith('line') && a[name] && b[name]);
  return order(a).join() !== order(b).join();
}

export function hasRepeats(facts: Facts): boolean {
  return Object.values(facts).some((words) => words?.includes(' and '));
}

export function withoutRepeats(text: string): string {
  const lines = text.split('\n');
  const names = lines.map((line) => factOf(line)?.[0]);
  return lines.filter((_, at) => !names[at] || names.indexOf(names[at]) === at).join('\n');
}

export function describeChange(from: Facts, to: Facts): string {
  const changes = differing(from, to).map((name) => `${name} ${from[name] ?? '-'}>${to[name] ?? '-'}`);
  return changes.join(', ') || 'nothing';
}
