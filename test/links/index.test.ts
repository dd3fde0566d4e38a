import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { sandbox } from '../support/mount.ts';
import { openTestStore, sql } from '../support/postgres.ts';
import { create, save, update } from '../store/records.ts';
import { vault } from './vault.ts';

const termsIn = (repository: string) =>
  sql(`select entity, name, type, since, until from ${repository}.term where field = '$link' order by 1, 2, 4`);

describe('the index of links', () => {
  it('is filled by the upgrade as the commits would have filled it, history included', async () => {
    const store = await openTestStore({ migrations: MIGRATIONS.slice(0, 4) });
    const many = Array.from({ length: 1500 }, (_, n) => create(`n${n}`, { text: n % 3 ? `[[To ${n}]]` : 'none' }));
    let state = (await save(store, ...many))[998];
    for (const text of ['[[To 998]] [b](B.md)', '`[[To 998]]` [[b]]', 'none', '[[B]]'])
      [state] = await save(store, update(state, { text, list: [{ deep: '![[p.png]]' }] }));
    const committed = await termsIn(store.name);
    expect(committed).toHaveLength(1003);
    await sql(`delete from ${store.name}.term where field = '$link'`);
    await openTestStore({ repository: store.name });
    expect(await termsIn(store.name)).toEqual(committed);
  });

  it('is filled by an import in bulk, and by the restore of its export', async () => {
    const notes = Array.from({ length: 150 }, (_, n) => [`N${n}.md`, `[[N${n + 1}]]\n`]);
    const { box } = await vault(Object.fromEntries(notes));
    const [file, other] = [join(box.dir, 'all.jsonl'), sandbox()];
    await box.ok(['export', file]);
    await other.ok(['import', file]);
    for (const one of [box, other])
      expect((await one.json(['links', 'v/N8.md'])).incoming).toEqual([{ path: 'v/N7.md', line: 1, text: '[[N8]]' }]);
  });
});
