/** A name means the field that its type calls so. */
import { describe, expect, it } from 'vitest';
import { all, opened, refused } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';

const CONFIG = `
configs:
  - {type: Field, key: postStatus, dataType: plaintext, inferred: true}
  - {type: Field, key: postType, dataType: plaintext, inferred: true}
  - {type: Field, key: Title, dataType: plaintext, inferred: true}
  - {type: Field, key: views, dataType: integer}
  - type: Type
    key: Post
    frontmatter: open
    fields: [{postStatus: {as: status}}, {postType: {as: type}}, Title, views, {content: {as: ""}}]
  - {type: Type, key: Task, fields: [title, status]}
  - {type: View, key: post, viewContent: "{content}"}
  - {type: Navigation, key: posts, path: "posts/{key}", where: {type: Post}, view: post}
  - {type: Navigation, key: tasks, path: "tasks/{key}", where: {type: Task}}
records:
  - {type: Post, key: hello, postStatus: Live, postType: essay, views: 3}
  - {type: Post, key: later, postStatus: active}
  - {type: Task, key: mop, title: Mop, status: active}
`;

async function blog() {
  const box = sandbox();
  await box.importYaml(CONFIG);
  const repo = await opened(box);
  const keys = async (where, orderBy = []) => (await all(repo.query({ where, orderBy }))).map(({ key }) => key);
  return { box, repo, keys };
}

describe('a name in a filter', () => {
  it('means what the type’s files call so, in any letter case', async () => {
    const { keys } = await blog();
    expect(await keys({ type: 'Post', status: 'Live' })).toEqual(['hello']);
    expect(await keys({ type: 'Post', STATUS: 'Live' })).toEqual(['hello']);
    expect(await keys({ type: 'Post', $or: [{ status: 'Live' }, { views: 9 }] })).toEqual(['hello']);
    expect(await keys({ type: 'Post' }, ['!status'])).toEqual(['later', 'hello']);
    expect(await keys({ type: ['Post', 'Task'], status: 'active' })).toEqual(['later', 'mop']);
    expect(await keys({ $or: [{ type: 'Post' }, { type: 'Task' }], status: 'active' })).toEqual(['later', 'mop']);
    expect(await keys({ status: 'active' })).toEqual(['mop']);
  });

  it('is the entity’s own type, and a field’s own key, whatever the files say', async () => {
    const { keys } = await blog();
    expect(await keys({ type: 'Post', postType: 'essay' })).toEqual(['hello']);
    expect(await keys({ $and: [{ type: 'Post' }, { type: 'essay' }] })).toEqual([]);
  });

  it('means the same in a navigation item and in a condition', async () => {
    const { repo } = await blog();
    await repo.save(
      '.binder/navigation/live.yaml',
      'path: live/{key}\nwhere: {type: Post, status: Live}\nview: post\n',
    );
    await repo.save('live/fresh.md', 'New.\n');
    expect((await all(repo.list('live'))).map(({ name }) => name).toSorted()).toEqual(['fresh.md', 'hello.md']);
    await repo.set('hello', { views: 4 }, { if: { status: 'Live' } });
    await expect(repo.set('later', { views: 4 }, { if: { status: 'Live' } })).rejects.toMatchObject(
      refused('condition'),
    );
  });

  it('warns of a type that does not exist and of a field that it lacks, and names the nearest', async () => {
    const { box, repo } = await blog();
    const told = async (where) => (await box.cli(['query', '--where', where])).stderr;
    expect(await told('{type: Psot}')).toContain('there is no type "Psot"; the nearest is "Post"');
    expect(await told('{type: Post, view: x}')).toContain('no Post has the field "view"; the nearest is "views"');
    expect(await told('{priority: [P1, p9]}')).toMatch(/^[^\n]*"p9" is not an option of priority, which has p0.*\n$/);
    expect(await told('{type: Post, views: 9}')).toBe('');
    const { warnings } = await repo.save(
      '.binder/navigation/odd.yaml',
      'path: odd/{key}\nwhere: {type: Task, views: 1}\n',
    );
    expect(warnings).toEqual([expect.stringContaining('no Task has the field "views"')]);
    expect((await (await box.mount()).status()).warnings).toEqual(warnings);
  });

  it('warns once of a path that spells out an extension, and keeps its meaning', async () => {
    const { repo } = await blog();
    const save = async (key, text) => (await repo.save(`.binder/navigation/${key}.yaml`, text)).warnings;
    expect(await save('open', 'path: open.yaml\nquery: {filters: {type: Post}}\n')).toEqual([
      'navigation open: .yaml is added to the path, which gives open.yaml.yaml; leave .yaml out',
    ]);
    expect((await repo.read('open.yaml.yaml')).text).toContain('hello');
    expect(await save('shelf', 'path: shelf.md/\n')).toEqual([]);
  });
});

describe('a name in a file or a CSV header', () => {
  it('is the type’s own field in any letter case, and keeps its spelling', async () => {
    const { repo } = await blog();
    const text = '---\nStatus: Gone\nVIEWS: 5\n---\n\nHi.\n';
    expect((await repo.save('posts/fresh.md', text)).text).toBe(text);
    await repo.set('fresh', { views: 6 });
    expect(await repo.get('fresh')).toMatchObject({ postStatus: 'Gone', views: 6 });
    expect((await repo.read('posts/fresh.md')).text).toBe(text.replace('5', '6'));
  });

  it('is never captured by a field that was inferred for another type', async () => {
    const { box, repo } = await blog();
    await repo.save('tasks/dust.yaml', 'Title: Dust\n');
    await box.ok(['import', '-', '--type', 'Task'], { input: 'key,Title\ncook,Cook\n' });
    await box.ok(['import', '-', '--type', 'Post'], { input: 'key,Status\nthird,Live\n' });
    expect(await repo.get('dust')).toMatchObject({ title: 'Dust' });
    expect(await repo.get('cook')).toMatchObject({ title: 'Cook' });
    expect(await repo.get('third')).toMatchObject({ postStatus: 'Live' });
  });
});

describe('the name that a strict type gives a field', () => {
  it.each(['id', 'uid', 'key', 'type'])('is not shown in a YAML file where it is %s', async (as) => {
    const box = sandbox();
    await box.importYaml(`
configs:
  - {type: Field, key: code, dataType: plaintext}
  - {type: Type, key: Part, fields: [title, {code: {as: ${as}}}]}
  - {type: Navigation, key: parts, path: "parts/{key}", where: {type: Part}, includes: {title: true, code: true}}
records:
  - {type: Part, key: bolt, title: Bolt, code: m8}
`);
    const repo = await opened(box);
    const { text } = await repo.read('parts/bolt.yaml');
    await repo.save('parts/bolt.yaml', text.replace('Bolt', 'Long bolt').replace('m8', 'm10'));
    expect(await repo.get('bolt')).toMatchObject({ title: 'Long bolt', code: 'm10' });
  });
});
