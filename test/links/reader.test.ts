import fc from 'fast-check';
import MarkdownIt from 'markdown-it';
import { describe, expect, it } from 'vitest';
import { linksIn } from '../../src/document/links/find.ts';
import { linkName, withLinksChanged } from '../../src/document/links/held.ts';
import { canName } from '../../src/document/links/rewrite.ts';
import { runs } from '../support/runs.ts';

const pathsIn = (text: string) => linksIn(text).map(({ path }) => path);

describe('the links in a text', () => {
  it.each([
    ['[[Note]] [[dir/Note.md|label]] ![[a.png|100]]', ['Note', 'dir/Note.md', 'a.png']],
    ['[[Note#A#B]] [[Note#^id]] [[#A]] [[ Spaced ]]', ['Note', 'Note', 'Spaced']],
    ['| a |\n|---|\n| [[Note\\|label]] |', ['Note']],
    ['[a](My%20Note.md#top "t") ![b](<../a b.png>) [c](a\\(1\\).md?raw)', ['My Note.md', '../a b.png', 'a(1).md']],
    ['[![a](in.png)](out.md) [100%](100%.md) [d](R&amp;D.md)', ['in.png', 'out.md', '100%.md', 'R&D.md']],
    ['[a][r]\n\n[r]: ref.md "t"\n[s]:\n  <two words.md>', ['ref.md', 'two words.md']],
    ['> - [a](\n>   quoted.md)\n\n%% [[Comment]] %%', ['quoted.md', 'Comment']],
    ['[^1]: word\n\n[^2]: [[Source]]', ['Source']],
    ['[[1]](notes.md) [[2]](https://example.com)', ['notes.md']],
    ['[a](https://example.com/a.md) [b](mailto:a@b) [c](#top) [d](/site) [e]() [f]({{base}}/a)', []],
    ['`[[a]]` ``[b](b.md)``\n\n```\n[[c]]\n```\n\n    [[d]]\n\n- x\n\n  ~~~\n  [e](e.md)\n  ~~~', []],
    ['\\[[a]] \\[b](b.md) a](c.md) [[d\ne]] <!-- [[f]] -->\n\n<pre>\n[[g]]\n</pre>', []],
    ['a ` b [[Open]]\r\n\r\nc ` d [e](e.md)\r\n', ['Open', 'e.md']],
  ])('of %j', (text, paths) => expect(pathsIn(text)).toEqual(paths));

  it('are given whole, with their labels', () => {
    const text = 'See ![[a.png|9]], [the [best] one](b.md#c "t") and\n\n[r]: c.md';
    expect(linksIn(text).map(({ start, end }) => text.slice(start, end))).toEqual([
      '![[a.png|9]]',
      '[the [best] one](b.md#c "t")',
      '[r]: c.md',
    ]);
  });

  const piece = fc.constantFrom(
    ...'[ ] ( ) ]( ![ ` ``` \\ * _ > - a b.md [x](y.md) ![](z.png)'.split(' '),
    ' ',
    '\n',
    '\n\n',
    '    ',
  );
  const soup = fc.array(piece, { maxLength: 30 }).map((pieces) => pieces.join(''));

  it('are those that markdown-it renders', () => {
    const markdown = Object.assign(new MarkdownIt({ html: true }), { normalizeLink: (url) => url });
    const urlsOf = (token) => [token.attrGet('href') ?? token.attrGet('src') ?? [], (token.children ?? []).map(urlsOf)];
    fc.assert(
      fc.property(soup, (text) => {
        const rendered = markdown.parse(text, {}).map(urlsOf).flat(Infinity);
        const found = linksIn(text).filter(({ kind }) => kind === 'markdown');
        expect(found.map(({ path }) => path).sort()).toEqual(rendered.filter((url) => url !== '').sort());
      }),
      runs(3000),
    );
  });

  it('take any new path, and nothing else in the text changes', () => {
    const name = fc.string({
      unit: fc.oneof(fc.constantFrom(...' ()<>#?%&;:`|[]\\{é日amp20'), fc.constant('a')),
      minLength: 1,
    });
    const form = fc.constantFrom(
      ['[[', '#h|l]]'],
      ['![[', ']]'],
      ['[l](', '#h "t")'],
      ['![](<', '>)'],
      ['\n\n[r]: ', '\n\n'],
    );
    fc.assert(
      fc.property(form, name, ([open, close], path) => {
        fc.pre(canName(open.includes('[[') ? 'wiki' : 'markdown', path));
        const [head, tail] = [`\`[[old]]\` text ${open}`, `${close} [[other]] \`code\``];
        const text = String(withLinksChanged(`${head}old${tail}`, (link) => (link.path === 'old' ? path : undefined)));
        expect(pathsIn(text)).toEqual([path, 'other']);
        expect([text.startsWith(head), text.endsWith(tail)]).toEqual([true, true]);
      }),
      runs(2000),
    );
  });

  it('keep letters beyond ASCII escaped or plain, as they were', () => {
    expect(withLinksChanged(['[a](caf%C3%A9.md)', { b: '[b](café.md)' }, 3], () => 'thé vert.md')).toEqual([
      '[a](th%C3%A9%20vert.md)',
      { b: '[b](thé%20vert.md)' },
      3,
    ]);
  });

  it('have the name of their file, in any case and composition', () => {
    expect(new Set(['a/CAFÉ.md', '../cafe\u0301', 'Café.MD', 'café/'].map(linkName))).toEqual(new Set(['café']));
  });
});
