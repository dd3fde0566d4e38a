import { describe, expect, it } from 'vitest';
import { blindToLinks } from '../../src/navigation/links/linked-snapshot.ts';
import { linksFrom, linksTo } from '../../src/navigation/links/relations.ts';
import { Repository } from '../../src/repository/repository.ts';
import { project } from '../repository/project.ts';
import { rowsRead } from '../store/rows-read.ts';
import { sandbox } from '../support/mount.ts';
import { vault, WIKI } from './vault.ts';

const targets = async (box, ref) => (await box.json(['links', ref])).outgoing.map(({ text, path }) => [text, path]);

describe('a link', () => {
  it('leads to the path in the vault, else in its own folder, else to the shortest that ends so', async () => {
    const expected = [
      ['[[Top]]', 'v/Top.md'],
      ['[t](Top.md)', 'v/a/Top.md'],
      ['[t](~/Top.md)', 'v/Top.md'],
      ['[[/Near]]', null],
      ['[[Near]]', 'v/a/Near.md'],
      ['[[Far]]', 'v/c/Far.md'],
      ['[[deep/Far]]', 'v/b/deep/Far.md'],
      ['[[../b/Near.md]]', 'v/b/Near.md'],
      ['[[../Near]]', null],
      ['[[eep/Far]]', null],
      ['[[ÉTÉ 2]]', 'v/c/été 2.md'],
      ['[[nEAR]]', 'v/a/Near.md'],
      ['[f](Far.md)', 'v/c/Far.md'],
      ['[b](../b/)', 'v/b'],
      ['[[b]]', null],
      ['[[Alias]]', null],
      ['![[cat.png]]', 'v/img/cat.png'],
      ['[up](../../../x.md)', null],
    ];
    const others = ['Top', 'a/Top', 'a/Near', 'b/Near', 'b/deep/Far', 'c/été 2'].map((path) => [`${path}.md`, 'x\n']);
    const { box } = await vault({
      ...Object.fromEntries(others),
      'c/Far.md': '---\naliases: [Alias]\n---\n',
      'img/cat.png': 'PNG',
      'a/From.md': expected.map(([text]) => text).join('\n'),
    });
    expect(await targets(box, 'v/a/From.md')).toEqual(expected);
    const broken = await box.cli(['links', '--broken']);
    expect(broken.code).toBe(1);
    expect(broken.stdout.trim().split('\n')).toEqual(
      expected.flatMap(([text, path], at) => (path === null ? `v/a/From.md:${at + 1}: ${text}` : [])),
    );
  });

  it('counts in frontmatter, starts to work when its target appears, and is told with its line', async () => {
    const { box, repo } = await vault({ 'A.md': '---\nup: "[[B]]"\nsee:\n  - "[b](B.md)"\n---\n`[[B]]`\n[[B]]\n' });
    expect(await box.cli(['links', '--broken', '--json'])).toMatchObject({ code: 1 });
    await repo.save('v/B.md', 'Here.\n');
    expect(await box.json(['links', '--broken'])).toEqual([]);
    expect(await box.json(['links', 'v/B.md'])).toEqual({
      outgoing: [],
      incoming: [
        { path: 'v/A.md', line: 2, text: '[[B]]' },
        { path: 'v/A.md', line: 4, text: '[b](B.md)' },
        { path: 'v/A.md', line: 7, text: '[[B]]' },
      ],
    });
  });

  it('finds an entity by any of its files or by its key, and is told beside relations', async () => {
    const { box, repo } = await project();
    const description = '[[start HERE]] [[board/active/Start here]] [[WELCOME]] [[first-steps]]';
    await repo.create({ type: 'Task', key: 'fresh', title: 'New', description, requires: ['welcome'] });
    expect(await targets(box, 'fresh')).toEqual([
      ['requires: welcome', 'tasks/Start here.md'],
      ['[[start HERE]]', 'tasks/Start here.md'],
      ['[[board/active/Start here]]', 'board/active/Start here.md'],
      ['[[WELCOME]]', 'tasks/Start here.md'],
      ['[[first-steps]]', 'milestones/first-steps.md'],
    ]);
    const { incoming } = await box.json(['links', 'welcome']);
    expect(incoming.filter(({ path }) => path === 'tasks/New.md')).toHaveLength(4);
  });

  it('is asked about with an entity or with --broken, not both', async () => {
    const { box } = await project();
    const calls = [['links'], ['links', 'welcome', '--broken'], ['links', 'nobody'], ['links', '--broken']];
    expect(await Promise.all(calls.map(async (call) => (await box.cli(call)).code))).toEqual([2, 2, 1, 0]);
  });
});

describe('the links of an entity, both ways', () => {
  async function costAt(size: number) {
    const box = sandbox();
    const pages = Array.from({ length: size }, (_, n) => ({
      type: 'Page',
      key: `p${n}`,
      title: `Page ${n}`,
      description: `[[page ${(n + 1) % size}]] and [[Page ${(n + 2) % size}]]`,
    }));
    await box.importYaml(WIKI);
    await box.importYaml(JSON.stringify({ records: pages }));
    let queries = 0;
    const work = async (store) => {
      const tree = blindToLinks(await new Repository(store, 'ann').now());
      const { uid } = (await tree.snapshot.get(['p77'])).get('p77')!;
      const before = store.queries;
      const keys = async (ask) => (await ask(tree, [uid])).get(uid).entities.map(({ key }) => key);
      expect([await keys(linksTo), await keys(linksFrom)]).toEqual([
        ['p75', 'p76'],
        ['p78', 'p79'],
      ]);
      queries = store.queries - before;
    };
    return {
      terms: await rowsRead(box.repo, 'term', work),
      records: await rowsRead(box.repo, 'entity', work),
      queries,
    };
  }

  it('cost as many queries and rows among 3,000 as among 200', async () => {
    const [small, large] = [await costAt(200), await costAt(3000)];
    expect(large.queries).toBe(small.queries);
    expect(large.queries).toBeLessThan(30);
    expect(Math.max(large.terms, large.records)).toBeLessThan(200);
  });
});
