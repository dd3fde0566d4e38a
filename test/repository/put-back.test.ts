import { describe, expect, it } from 'vitest';
import { project, STEPS } from './project.ts';

const START = 'tasks/Start here.md';

describe('a deleted entity’s text', () => {
  it.each([
    ['as it was', ''],
    ['edited', 'More.\n'],
  ])('takes the name of a path that it never had: %s', async (_, added) => {
    const { repo, textOf } = await project();
    const [text, { uid }] = [await textOf(START), await repo.get('welcome')];
    await repo.delete('welcome');
    await repo.save('tasks/Begin.md', text + added);
    expect(await repo.get('welcome')).toMatchObject({ uid, title: 'Begin' });
    expect(await textOf('tasks/Begin.md')).toBe(text.replace('# Start here', '# Begin') + added);
  });

  it('does not take its own suffix for a part of its title', async () => {
    const { repo, textOf } = await project();
    const text = await textOf(START);
    await repo.delete('welcome');
    await repo.save('tasks/Start here (welcome).md', text);
    expect(await repo.get('welcome')).toMatchObject({ title: 'Start here' });
  });

  it('keeps its comments after its creation was undone', async () => {
    const { repo } = await project();
    const { text } = await repo.save('tasks/Fence.md', '---\npriority: p1 # soon\n---\n# Fence\n');
    await repo.undo();
    expect((await repo.save('tasks/Fence.md', text)).text).toBe(text);
  });

  it('keeps a title that was edited, under its own name', async () => {
    const { repo, textOf } = await project();
    const text = await textOf(START);
    await repo.delete('welcome');
    await repo.save(START, text.replace('# Start here', '# Begin'));
    expect(await repo.get('welcome')).toMatchObject({ title: 'Begin' });
  });

  it.each([
    ['with it', [['first-steps', 'welcome']]],
    ['after it', [['first-steps'], ['welcome']]],
  ])('brings back an entry that was deleted %s', async (_, deletions) => {
    const { repo, textOf } = await project();
    const [text, task] = [await textOf(STEPS), await repo.get('welcome')];
    for (const refs of deletions) await repo.commit(refs.map((ref) => ({ op: 'delete', ref })));
    expect((await repo.save(STEPS, text)).text).toBe(text);
    expect(await repo.get('welcome')).toEqual(task);
  });

  it('leaves deleted an entry that it no longer has', async () => {
    const { repo, textOf, titled } = await project();
    const text = (await textOf(STEPS)).replace(/- Start here.*\n/, '');
    await repo.commit(['first-steps', 'welcome'].map((ref) => ({ op: 'delete', ref })));
    expect((await repo.save(STEPS, text)).text).toBe(text);
    expect(await titled('Start here')).toEqual([]);
  });
});

describe('a live entity’s text', () => {
  it('is put back at a path that it left many changes ago', async () => {
    const { repo, textOf, titled } = await project();
    const text = await textOf(START);
    await repo.set('welcome', { title: 'Begin' });
    for (let draft = 0; draft < 40; draft++) await repo.set('welcome', { description: `Draft ${draft}.` });
    await repo.save(START, text);
    expect(await titled('Start here')).toMatchObject([{ key: 'welcome' }]);
  });
});
