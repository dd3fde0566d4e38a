import { expect, it } from 'vitest';
import { all, chores } from '../library/support.ts';

it('the log tells what a few deletions took along, and counts the rest', async () => {
  const { box, repo } = await chores();
  const numbers = Array.from({ length: 12 }, (_, at) => at);
  const pair = (n: number) => [
    { type: 'Project', key: `p${n}` },
    { type: 'Task', key: `t${n}`, title: `T${n}`, plan: `p${n}` },
  ];
  const configs = [{ type: 'Field', key: 'plan', dataType: 'relation', onDelete: 'cascade' }];
  await box.importYaml(JSON.stringify({ configs, records: numbers.flatMap(pair) }));
  await repo.commit(numbers.map((n) => ({ op: 'delete', ref: `p${n}` })));
  const [{ message }] = await all(repo.log({ limit: 1 }));
  expect(message).toMatch(/^Also deleted, by onDelete: cascade of plan: t0\. .* t9\. And 2 more of the kind\.$/);
});
