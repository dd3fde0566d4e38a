import { expect, it } from 'vitest';
import { project } from './project.ts';

const LIST = '[{type: Navigation, key: few, path: few, query: {filters: {key: welcome}, includes: {title: true}}}]';

it('a field that is typed into a list that does not show it clashes only with a later change', async () => {
  const { repo, edit, titled } = await project(LIST);
  const stale = await repo.read('few.yaml');
  await edit('few.yaml', (text) => `${text}    priority: p3\n    partOf: Make it yours\n    tags: [new]\n`);
  expect(await titled('Start here')).toMatchObject([
    { priority: 'p3', partOf: 'make-it-yours', tags: ['tour', 'new'] },
  ]);
  await expect(repo.save('few.yaml', `${stale.text}    priority: p4\n`, { base: stale.base })).rejects.toMatchObject({
    code: 'conflict',
  });
});
