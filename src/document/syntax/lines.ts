import { diffArrays } from 'diff';

/** All reading and patching is done on text with Unix line ends. */
export function unixLines(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

/** Gives the lines of `patched` the ends that they have in `original`, and new lines its commonest one. */
export function withLineEndsOf(original: string, patched: string): string {
  if (!original.includes('\r')) return patched;
  const ends = original.match(/\r\n?|\n/g)!;
  if (ends.every((end) => end === ends[0])) return patched.replaceAll('\n', ends[0]);
  const usual = ends.filter((end) => end === '\n').length * 2 > ends.length ? '\n' : '\r\n';
  const [before, after] = [unixLines(original).split('\n'), patched.split('\n')];
  const changes = diffArrays(before, after, { maxEditLength: 1000 }) ?? [{ value: after, added: true, removed: false }];
  const lines: string[] = [];
  let [at, replaced] = [0, [] as string[]];
  for (const { value, added, removed } of changes) {
    const own = added ? replaced : ends.slice(at, (at += value.length));
    if (!removed) value.forEach((line, index) => lines.push(line, own[index] ?? usual));
    replaced = removed ? own : [];
  }
  return lines.slice(0, -1).join('');
}

export function countBreaks(text: string, from = 0, to = text.length): number {
  const part = text.slice(from, to);
  let count = 0;
  for (let at = part.indexOf('\n'); at >= 0; at = part.indexOf('\n', at + 1)) count++;
  return count;
}

/** The line of each offset in a text that starts on line `first`. Linear overall when offsets ascend. */
export function lineCounter(text: string, first: number): (offset: number) => number {
  let [at, line] = [0, first];
  return (offset) => {
    line += offset >= at ? countBreaks(text, at, offset) : -countBreaks(text, offset, at);
    at = offset;
    return line;
  };
}

export function lineEnd(text: string, from: number): number {
  const at = text.indexOf('\n', from);
  return at < 0 ? text.length : at;
}

export function firstLine(text: string): string {
  return text.slice(0, lineEnd(text, 0));
}

export function isSpace(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code === 32 || (code >= 9 && code <= 13) || (code >= 160 && /\s/.test(text[at]!));
}

/** The first offset from `at` on that holds no white space. */
export function skipSpace(text: string, at: number): number {
  while (isSpace(text, at)) at++;
  return at;
}

/** The start of the white space that ends at `at`. */
export function skipSpaceBack(text: string, at: number): number {
  while (isSpace(text, at - 1)) at--;
  return at;
}

/** Continues a text inside a quote, list item or YAML block: every line but the first gets the prefix. */
export function withPrefix(text: string, prefix: string): string {
  if (prefix === '' || !text.includes('\n')) return text;
  const bare = prefix.trimEnd();
  return text
    .split('\n')
    .map((line, at) => (at === 0 ? line : line === '' ? bare : prefix + line))
    .join('\n');
}

/** Also takes lines that have only the start of the prefix, as Markdown does. */
export function withoutPrefix(text: string, prefix: string): string {
  if (prefix === '' || !text.includes('\n')) return text;
  return text
    .split('\n')
    .map((line, at) => {
      let length = 0;
      if (at > 0) while (length < prefix.length && line[length] === prefix[length]) length++;
      return line.slice(length);
    })
    .join('\n');
}
