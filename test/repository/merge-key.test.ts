import { expect, it } from 'vitest';
import { chores } from '../library/support.ts';

it('a merge key in strict frontmatter gives its values, and stays while they change', async () => {
  const { repo } = await chores();
  const front = (...lines) => `---\nkey: mop\n${lines.join('\n')}\n---\n\n# Mop\n`;
  const textOf = async () => (await repo.read('tasks/Mop.md')).text;
  const merge = '<<: {status: active, hours: 9, priority: p1} # as usual';

  await repo.save('tasks/Mop.md', front(merge, 'hours: 3'));
  expect(await repo.get('mop')).toMatchObject({ status: 'active', hours: 3, priority: 'p1' });
  expect(await textOf()).toBe(front(merge, 'hours: 3'));

  await repo.set('mop', { status: 'complete', priority: null, hours: 4 });
  expect(await textOf()).toBe(front('status: complete', 'priority:', merge, 'hours: 4'));
  await repo.save('tasks/Mop.md', front(merge));
  expect(await repo.get('mop')).toMatchObject({ status: 'active', hours: 9, priority: 'p1' });

  await expect(repo.save('tasks/Mop.md', front('<<: 3'))).rejects.toMatchObject({ code: 'invalid', line: 3 });
  await expect(repo.save('tasks/Mop.md', front('<<: {huors: 1}'))).rejects.toMatchObject({ code: 'invalid', line: 3 });
  await repo.save('data/mop.yaml', '<<: [{hours: 5}, {hours: 6, title: Mop}]\n');
  expect(await repo.get('mop')).toMatchObject({ hours: 5, title: 'Mop' });
});
