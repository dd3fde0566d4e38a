import { describe, expect, it } from 'vitest';
import { all, opened } from '../library/support.ts';
import { anyDriver, sandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';

const PLACES = `
configs:
  - {type: Navigation, key: anns, path: "anns/{title}", where: {type: Task, $author: ann}}
  - {type: Navigation, key: fresh, path: "fresh/{title}", where: {type: Task, $changed: {op: gte, value: today-7d}}}
  - {type: Navigation, key: old, path: "old/{title}", where: {type: Task, $created: {op: lt, value: 2021-01-01}}}
  - {type: View, key: title-line, viewFormat: line, viewContent: "- {title}"}
  - {type: View, key: by-ann, viewContent: "{contains|view:title-line}"}
  - {type: Navigation, key: newest, path: newest, view: title-line, query: {filters: {type: Task}, orderBy: ["!$changed"]}}
  - type: Navigation
    key: shares
    path: shares/{key}
    where: {type: Project}
    view: by-ann
    includes: {contains: {includes: {title: true}, filters: {$author: ann}}}
`;
const HISTORY = `
- author: bob
  createdAt: 2020-03-01T10:00:00.123Z
  records: [{type: Task, key: mop, title: Mop, partOf: home}, {type: Task, key: cook, title: Cook, partOf: home}]
- author: cy
  createdAt: 2020-02-01T10:00:00Z
  records: [{type: Task, key: dust, title: Dust}]
- author: ann
  records: [{key: mop, hours: 3}]
`;

async function withHistory() {
  const box = sandbox();
  for (const yaml of [TRACKER, PLACES, HISTORY]) await box.importYaml(yaml);
  return box;
}

describe('$created, $changed and $author', () => {
  it('filter and order a query as the log shows them, now and at a past version', async () => {
    const box = await withHistory();
    const repo = await opened(box);
    const keys = async (where, more = {}, from = repo) =>
      (await all(from.query({ where: { type: 'Task', ...where }, ...more }))).map(({ key }) => key).join(' ');

    expect(await keys({ $author: 'bob' })).toBe('cook');
    expect(await keys({ $not: { $author: ['bob', 'cy'] } })).toBe('mop');
    expect(await keys({ $changed: 'today' })).toBe('mop');
    expect(await keys({ $created: 'today' })).toBe('');
    expect(await keys({ $created: '2020-03-01T10:00:00.123Z' })).toBe('mop cook');
    expect(await keys({ $changed: { op: 'gte', value: '2020-02' } })).toBe('mop cook dust');
    expect(await keys({ $changed: { op: 'gt', value: '2020-02-15' } })).toBe('mop cook');
    expect(await keys({}, { orderBy: '$changed' })).toBe('dust cook mop');
    expect(await keys({}, { orderBy: ['!$created', '!$author'], limit: 2 })).toBe('cook mop');
    expect(await keys({ $author: 'bob' }, {}, await repo.at(4))).toBe('mop cook');
    expect(await keys({ $changed: { op: 'gte', value: '2021' } }, {}, await repo.at(4))).toBe('');
    expect(await box.run(`entityfs query --where '{key: cook}' --fields 'key,$author,$created' --format csv`)).toBe(
      'key,$author,$created\ncook,bob,2020-03-01T10:00:00.123Z\n',
    );
    await expect(keys({ $autor: 'bob' })).rejects.toMatchObject({ remedy: expect.stringContaining('"$author"?') });

    await repo.set('cook', { hours: 1 }, { if: { $author: 'bob' } });
    await expect(repo.set('cook', { hours: 2 }, { if: { $author: 'bob' } })).rejects.toMatchObject({ name: 'Refusal' });
    // A later step of one transaction sees the earlier ones as its author's.
    await repo.commit([
      { op: 'set', ref: 'dust', fields: { hours: 1 } },
      { op: 'remove', path: 'anns/Dust.yaml' },
    ]);
    expect(await keys({})).toBe('mop cook');
  });

  it('leave links working where a folder follows the clock', async () => {
    const box = await withHistory();
    const repo = await opened(box);
    await repo.set('cook', { description: 'After [[Mop]].' });
    await box.run('entityfs mv tasks/Mop.md tasks/Wipe.md');
    expect(await repo.get('cook')).toMatchObject({ description: 'After [[Wipe]].' });
  });

  it('tell what a draft has changed from what it leaves of its base', async () => {
    const box = await withHistory();
    const draft = await opened(box, { draft: 'try', author: 'bot' });
    await draft.set('dust', { hours: 1 });
    await draft.create({ type: 'Task', key: 'iron', title: 'Iron' });
    const keys = async (where, more = {}) =>
      (await all(draft.query({ where: { type: 'Task', ...where }, ...more }))).map(({ key }) => key).join(' ');
    expect(await keys({ $author: 'bot' })).toBe('dust iron');
    expect(await keys({ $created: 'today' })).toBe('iron');
    expect(await keys({ $changed: 'today' })).toBe('mop dust iron');
    expect(await keys({}, { orderBy: '!$changed', limit: 3 })).toBe('iron dust mop');
    expect(await keys({}, { orderBy: '$created' })).toBe('dust mop cook iron');
  });

  anyDriver((driver) => {
    it('keep folders, lists and views true when a field changes that they do not name', async () => {
      const box = await withHistory();
      const mount = await box.mount({ driver });
      const shown = async (top = '.') =>
        (await mount.run(`cd ${top}; ls anns fresh old; cat newest.md; echo; cat shares/home.md`))
          .split(/\s+/)
          .join(' ');
      const first = 'anns: Mop.yaml fresh: Mop.yaml old: Cook.yaml Dust.yaml Mop.yaml - Mop - Cook - Dust - Mop ';
      expect(await shown()).toBe(first);

      await (await opened(box)).set('cook', { hours: 5 });
      await (await opened(box, { author: 'cy' })).set('mop', { hours: 6 });
      await (await opened(box, { author: 'cy' })).set('dust', { hours: 7 });
      await expect
        .poll(shown, { timeout: 15_000 })
        .toBe(
          'anns: Cook.yaml fresh: Cook.yaml Dust.yaml Mop.yaml old: Cook.yaml Dust.yaml Mop.yaml - Dust - Mop - Cook - Cook ',
        );
      await mount.run('test ! -e anns/Mop.yaml');
      expect(await shown('.binder/history/5')).toBe(first);

      await mount.run('echo "hours: 1" > fresh/Iron.yaml; test -e fresh/Iron.yaml');
      expect(await box.query('{$created: today, type: Task}')).toMatchObject([{ title: 'Iron' }]);
    });
  });
});
