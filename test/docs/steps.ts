/** Reads the examples of a Markdown page. CONTRIBUTING.md has the rules that pages are written to. */
import MarkdownIt from 'markdown-it';

export type Step = { readonly line: number } & (
  | { readonly kind: 'script'; readonly command: string }
  | { readonly kind: 'transcript'; readonly command: string; readonly output: string }
  | { readonly kind: 'input'; readonly command: string; readonly input: string }
);

const DIRECTIVE = /<!--\s*(file|input of|not run|setup):\s*([^]*?)\s*-->/g;

export function stepsOf(page: string): Step[] {
  const steps: Step[] = [];
  let directive: { name: string; text: string } | undefined;
  for (const { type, content, info, map } of new MarkdownIt({ html: true }).parse(page, {})) {
    const line = (map?.[0] ?? 0) + 1;
    if (type === 'html_block') {
      for (const [, name, text] of content.matchAll(DIRECTIVE)) {
        if (name === 'setup') steps.push({ kind: 'script', line, command: text });
        else directive = { name, text };
      }
      continue;
    }
    if (type !== 'fence' && directive !== undefined)
      throw new Error(`line ${line}: no block follows "${directive.name}"`);
    if (type !== 'fence') continue;

    if (directive?.name === 'file')
      steps.push({ kind: 'input', line, command: saving(directive.text), input: content });
    else if (directive?.name === 'input of')
      steps.push({ kind: 'input', line, command: directive.text, input: content });
    else if (directive === undefined && info === 'sh') steps.push({ kind: 'script', line, command: content });
    else if (directive === undefined && info === 'console') steps.push(...transcriptOf(content, line));
    directive = undefined;
  }
  return steps;
}

function saving(path: string): string {
  const quoted = `"${path.replace(/^~\//, '$HOME/')}"`;
  return `mkdir -p "$(dirname ${quoted})"; dd of=${quoted} bs=1M status=none`;
}

function transcriptOf(block: string, line: number): Step[] {
  return block
    .split(/^\$ /m)
    .slice(1)
    .map((part) => {
      const [, command, output] = /^((?:\\\n|.)*)\n([^]*)$/.exec(part)!;
      return { kind: 'transcript', line, command, output };
    });
}

/** `…` stands for any text. Blanks at the ends of lines, which a page cannot keep, do not count. */
export function isShownBy(actual: string, shown: string): boolean {
  const trimmed = (text: string) => text.replace(/[ \t]+$/gm, '').trimEnd();
  const parts = trimmed(shown).split('…');
  const pattern = parts.map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('[^]*?');
  return new RegExp(`^${pattern}$`).test(trimmed(actual));
}
