import { describe, expect, it } from 'vitest';
import { withChildren } from '../../src/model/schema/nested-items.ts';
import { MemoryRepository, refusal } from './memory-repository.ts';

const shop = () =>
  MemoryRepository.of(`
  configs:
    - {type: Field, key: grade, dataType: option, options: [basic, {key: fine}, rare]}
    - {type: Field, key: note, dataType: plaintext}
    - {type: Field, key: maker, dataType: relation}
    - {type: Field, key: units, dataType: integer}
    - {type: Type, key: Lamp, fields: [grade, units]}
    - {type: Type, key: Shelf}
  records:
    - {type: Lamp, key: storm, grade: fine, note: two words, status: active, units: 5, maker: desk}
    - {type: Lamp, key: desk}
`);

describe('a config change', () => {
  it.each([
    ['{key: grade, options: [basic, rare]}', 'would break storm'],
    ['{key: note, $delete: true}', 'it has a value in note'],
    ['{key: grade, $delete: true}', 'grade: it is still used by Lamp'],
    ['{key: Lamp, $delete: true}', 'it is a Lamp'],
    ['{key: note, plaintextFormat: word}', 'does not fit the format word'],
    ['{key: maker, range: [Shelf]}', 'desk is a Lamp'],
    ['{key: Lamp, fields: [{grade: {only: [rare]}}]}', '"fine" is not allowed'],
    ['{key: Lamp, fields: [{units: {max: 3}}]}', 'above the maximum'],
    ['{type: Field, key: status, dataType: integer}', 'it has a value in status'],
    ['{type: Field, key: status, dataType: option, options: [todo]}', 'would break storm'],
    ['{key: note, dataType: richtext}', 'it has a value in note'],
    ['{key: note, allowMultiple: true}', 'it has a value in note'],
    ['{$ref: note, key: remark}', 'key of a config cannot change'],
    ['{type: Field, key: x}', 'needs dataType'],
    ['{type: Field, dataType: date}', 'needs a key'],
    ['{type: Field, key: uid, dataType: date}', 'cannot be redefined'],
    ['{type: Field, key: x, dataType: richtext, richtextFormat: section}', 'sectionDepth'],
    ['{type: Field, key: x, dataType: relation, inverseOf: requires}', 'cannot be the inverse'],
    ['{type: Field, key: x, dataType: relation, range: ["Lamp[grade=fine]"]}', 'range: Type[condition]'],
    ['{key: Lamp, fields: [{maker: {only: ["Lamp[grade=fine]"]}}]}', 'Type[condition] is not supported'],
    ['{key: Lamp, fields: [maker.attrs]}', 'field.attrs is not supported'],
    ['{type: Field, key: x, dataType: date, default: soon}', 'default does not fit'],
    ['{type: Field, key: x, dataType: date, path: a}', 'a Field has no field "path"'],
    ['{type: Attribute, key: x}', 'Attribute type is not supported'],
    ['{key: Lamp, fields: [titel]}', 'unknown field "titel"'],
    ['{key: Lamp, fields: [{title: {requird: true}}]}', 'not a constraint'],
    ['{key: Shelf, fields: [{grade: {default: rare, only: [fine]}}]}', 'default does not fit'],
    ['{type: Navigation, key: n, path: a, parent: m}', 'no navigation item has the key "m"'],
    ['{type: Navigation, key: n, path: a, parent: n}', 'its own ancestor'],
  ])('is refused: %s', async (configs, cause) => {
    expect(await refusal((await shop()).configs(`[${configs}]`))).toContain(cause);
  });

  it.each([
    '{key: grade, options: [[remove, rare], [insert, new]]}',
    '{key: Shelf, $delete: true}',
    '{key: Lamp, fields: [insert, {title: {required: true}}]}',
    '{type: Field, key: status, dataType: option, options: [todo, active]}',
    '{type: Field, key: parent, dataType: plaintext}',
    '{type: Field, key: next, dataType: date}',
  ])('is taken where no value breaks: %s', async (configs) => {
    expect((await (await shop()).configs(`[${configs}]`)).writes).toHaveLength(1);
  });

  it('may remove a field or an option together with its last value', async () => {
    const repo = await shop();
    const { basis } = await repo.run(`
      configs: [{key: note, $delete: true}, {key: grade, options: [rare]}]
      records: [{key: storm, note: null, grade: rare}]`);
    expect(repo.value('storm', 'note')).toBeUndefined();
    expect(basis.exclusive).toBe(true);
  });

  it('leaves the config object as it is when nothing changes', async () => {
    const repo = await shop();
    const { config } = repo;
    expect((await repo.configs('[{key: note, dataType: plaintext}]')).config).toBe(config);
  });

  it('counts a new order of includes as a change', async () => {
    const repo = await MemoryRepository.of(
      'configs: [{type: Navigation, key: n, path: a, includes: {key: true, title: true}}]',
    );
    await repo.save('n', { includes: [repo.value('n', 'includes'), { title: true, key: true }] });
    expect(Object.keys(repo.value('n', 'includes'))).toEqual(['title', 'key']);
  });

  it('joins a view given as a list, and trims its outer blank lines', async () => {
    const repo = await MemoryRepository.of({
      configs: [{ type: 'View', key: 'v', viewContent: ['\n# {title}\n', '{details}\n\n'] }],
    });
    expect(repo.value('v', 'viewContent')).toBe('# {title}\n\n---\n\n{details}');
  });
});

describe('nested navigation items', () => {
  const children = [
    { key: 'tasks', path: 'tasks/', children: [{ key: 'task', path: '{key}' }] },
    { path: 'notes/', children: [{ key: 'note', path: '{key}' }] },
    { key: 'index', path: 'index' },
  ];
  const tree = () => MemoryRepository.of({ configs: [{ type: 'Navigation', key: 'top', path: 'top/', children }] });
  const nested = (repo) => withChildren(repo.entity('top'), repo.config).fields.children;
  const keys = (repo) =>
    repo
      .all('config')
      .map((entity) => entity.key)
      .sort();

  it('read back as written, the keyed ones being entities', async () => {
    const repo = await tree();
    expect(nested(repo)).toEqual(children);
    expect(keys(repo)).toEqual(['index', 'task', 'tasks', 'top']);
    expect((await repo.configs([{ key: 'top', children }])).writes).toEqual([]);
  });

  it('go when they are left out or their parent is deleted, unless they moved', async () => {
    const repo = await tree();
    await repo.configs([{ key: 'top', children: [{ key: 'task', path: 'moved' }, children[2]] }]);
    expect(keys(repo)).toEqual(['index', 'task', 'top']);
    await repo.configs('[{key: index, $delete: true}]');
    expect(repo.value('top', 'children')).toEqual(['task']);
    await repo.configs('[{key: top, $delete: true}]');
    expect(keys(repo)).toEqual([]);
  });

  it('cannot take the key of an item elsewhere', async () => {
    const taken = (await tree()).configs('[{type: Navigation, path: b/, children: [{key: index, path: i}]}]');
    expect(await refusal(taken)).toContain('the key "index" is taken');
  });

  it('merge with a change that someone made to one of them', async () => {
    const repo = await tree();
    await repo.configs('[{key: task, limit: 3}]');
    await repo.save('top', { children: [children, children.slice(0, 2)] });
    expect([keys(repo), repo.value('task', 'limit')]).toEqual([['task', 'tasks', 'top'], 3]);
  });

  it('get a key from their path at the top', async () => {
    const repo = await MemoryRepository.of(
      'configs: [{type: Navigation, path: "a/{key}"}, {type: Navigation, path: "a/{title}"}]',
    );
    expect(keys(repo)).toEqual(['nav-a', 'nav-a-2']);
  });
});
