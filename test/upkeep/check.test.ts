import { beforeAll, expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { Secret } from '../../src/model/purge/secret.ts';
import { migrate } from '../../src/repository/migrate/migrate.ts';
import { purgeText } from '../../src/repository/purge/text.ts';
import { TABLES } from '../../src/store/read/trial.ts';
import type { Store } from '../../src/store/store.ts';
import { checkRepository } from '../../src/store/upkeep/check.ts';
import { suiteSandbox } from '../support/mount.ts';
import { sql } from '../support/postgres.ts';
import { liveIn } from './lived-in.ts';

const box = suiteSandbox();
beforeAll(() => liveIn(box()), 60_000);

const one = (table: string, where = 'true') => `ctid = (select max(ctid) from ${table} where ${where})`;
const MOP = `(select max(id) from stored_entity where key = 'mop')`;

/** The table that is named, whether a repair mends it, and the damage. */
const DAMAGE: [string, boolean, string][] = [
  ['entityfs', false, 'insert into entityfs select * from entityfs'],
  ['head', false, 'update head set version = version + 1'],
  ['head', true, 'update head set last_record = 1'],
  ['log', false, 'delete from log where version = 2'],
  ['log', false, 'update log set time = 1 where version = 3'],
  ['purge', false, `insert into purge values (2, 1, gen_random_uuid(), '{}')`],
  ['reversal', true, 'delete from reversal'],
  ['reversal', true, 'insert into reversal values (1, 2)'],
  ['type_change', true, `delete from type_change where type = 'Task'`],
  ['type_change', true, 'update type_change set time = 5'],
  ['stored_entity', false, `delete from stored_entity where key = 'undone'`],
  ['stored_entity', false, `update stored_entity set fields = '[]' where key = 'mop'`],
  ['stored_entity', false, `update stored_entity set fields = fields || '{"partOf": "0aaaaaaaaaa"}' where key = 'mop'`],
  ['stored_entity', false, 'update stored_entity set until = until + 1 where pieces is not null'],
  ['config', false, `delete from config where key = 'Task'`],
  ['config', false, `update config set since = 99 where ${one('config')}`],
  ['term', true, 'truncate term'],
  ['term', true, `update term set until = 2147483647 where ${one('term', 'until < 2147483647')}`],
  ['term', true, `insert into term values (9999, 1, 2147483647, 'title', 'Stray', 'Task')`],
  ['term', true, `insert into term select * from term where ${one('term')}`],
  ['words', true, 'truncate words'],
  ['words', true, `update words set vector = 'other' where entity = ${MOP}`],
  ['words', true, `delete from words where ${one('words', 'digest is not null')}`],
  ['words', true, 'update stored_entity set word_parts = null'],
  ['stored_text', false, `update stored_text set text = left(text, 5) where text like '%login%'`],
  ['stored_text', false, `update stored_text set layout = '{' where ${one('stored_text', 'layout is not null')}`],
  ['piece', false, `delete from piece where ${one('piece')}`],
  ['piece', false, `update piece set text = upper(text) where ${one('piece')}`],
  ['chunk', false, 'delete from chunk where octet_length(bytes) = 1024 * 1024'],
  ['chunk', false, `update chunk set bytes = set_byte(bytes, 0, 0) where ${one('chunk')}`],
  ['draft', false, 'update draft set version = version + 1'],
  ['draft_log', false, 'delete from draft_log where version = (select min(version) from draft_log)'],
  ['draft_type_change', true, 'delete from draft_type_change'],
  ['draft_entity', false, `delete from draft_entity where key = 'task-7'`],
  ['draft_config', false, `delete from draft_config where ${one('draft_config')}`],
  ['draft_term', true, 'delete from draft_term'],
  ['draft_words', true, 'delete from draft_words'],
  ['draft_text', false, 'update draft_text set text = left(text, 5)'],
  ['draft_key', true, 'delete from draft_key'],
];

/** Damages, checks and repairs within one transaction that is taken back, so that all cases share the repository. */
function afterDamage<T>(damage: string, work: (store: Store) => Promise<T>): Promise<T> {
  return withTarget(box().target, 'reads', ({ store }) =>
    store.sit({ to: 'test', isDryRun: true }, async (sitting) => {
      await sitting.run({ text: damage });
      return work({ ...store, sit: (_, inner) => inner(sitting) });
    }),
  );
}

it('finds no fault in a repository that has rows in every table, and damage is tried on each', async () => {
  expect(await box().faults()).toBeNull();
  expect(new Set(DAMAGE.map(([table]) => table))).toEqual(new Set(TABLES));
});

it('tells its progress up to the end, as a purge and a migration do', () =>
  withTarget(box().target, 'reads', async (repository) => {
    const { store } = repository;
    const renaming = { kind: 'rename-field', from: 'login', to: 'user' } as const;
    for (const work of [
      (onProgress) => checkRepository(store, { onProgress }),
      (onProgress) => purgeText(store, new Secret('ordinary'), { author: 'a', isDryRun: true, onProgress }),
      (onProgress) => migrate(repository, renaming, { message: '', dryRun: true, onProgress }),
    ]) {
      const shares: number[] = [];
      await work((done, total) => shares.push(done / total));
      expect(shares[0]).toBeLessThan(0.2);
      expect(shares.at(-1)).toBeGreaterThan(0.8);
      expect(Math.max(...shares)).toBeLessThanOrEqual(1);
    }
  }));

it.each(DAMAGE)('finds damage to %s, repairable: %s, by %s', (table, isRepairable, damage) =>
  afterDamage(damage, async (store) => {
    const { faults } = await checkRepository(store, { repairs: true });
    expect(faults).toContainEqual(expect.objectContaining({ table, isRepairable }));
    const left = (await checkRepository(store)).faults;
    if (isRepairable) expect(left).toEqual([]);
    else expect(left).toContainEqual(expect.objectContaining({ table, isRepairable }));
  }),
);

it('exits 1 on a fault, changes nothing without --repair, and then searches and filters find all again', async () => {
  const found = () => box().run(`entityfs search mop; entityfs query --where '{partOf: launch}'`);
  const before = await found();
  await sql(
    `set search_path = ${box().repo}; delete from term where entity = ${MOP}; delete from words where entity = ${MOP}`,
  );
  expect(await found()).not.toBe(before);
  expect(await box().cli(['check', '--repair', '--dry-run'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^repairable: term differs .*\nrepairable: words differs /),
    stderr: expect.stringMatching(/has 2 faults\n.*--repair/),
  });
  expect((await box().json(['check', '--repair'])).faults).toMatchObject([{ repaired: true }, { repaired: true }]);
  expect(await found()).toBe(before);
});
