import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { parseFilter, parseIncludes, parseQuery } from '../../src/model/filter/parse.ts';
import { equalities, fieldsRead, resolveFilter, typesAllowed } from '../../src/model/filter/filter.ts';
import { MemoryRepository } from './memory-repository.ts';

const repository = await MemoryRepository.of(`
  configs: [{type: Field, key: km, dataType: decimal}, {type: Type, key: Walk}, {type: Type, key: Guide}]
  records:
    - {type: Guide, key: una, name: Ünä}
    - {type: Walk, key: hill, title: Up the Hill, km: 12.5, tags: [steep, pub], status: active, partOf: una, startDate: 2031-06-01}
    - {type: Walk, key: isle, title: "\\uff21", km: 9, tags: [ferry], status: draft, startDate: 2031-05-20}
    - {type: Walk, key: mill, title: "😀", source: ""}
`);
const schema = repository.config.schemas.record;
const filter = (text) => parseFilter(parse(text), schema);

async function keys(text) {
  const { reader } = repository.world;
  const query = parseQuery(parse(text), schema);
  const found = await reader.find({ ...query, filter: await resolveFilter(query.filter, reader) });
  return found.map((entity) => entity.key).join(' ');
}

describe('filters', () => {
  it.each([
    ['tags: pub', 'hill'],
    ['status: [ACTIVE, draft]', 'hill isle'],
    ['status: []', 'una hill isle mill'],
    ['status: {op: not, value: active}', 'isle'],
    ['tags: {op: not, value: steep}', 'una isle mill'],
    ['title: {op: contains, value: HILL}', 'hill'],
    ['name: {op: contains, value: ün}', ''],
    ['title: {op: notContains, value: hill}', 'isle mill'],
    ['km: {op: lte, value: "9"}', 'isle'],
    ['km: {op: gt, value: 9}', 'hill'],
    ['startDate: {op: gte, value: 2031-06}', 'hill'],
    ['startDate: 20 May 2031', 'isle'],
    ['type: Walk, source: {op: empty, value: true}', 'hill isle mill'],
    ['partOf: una', 'hill'],
    ['partOf: nobody', ''],
    ['contains: hill', 'una'],
    ['$text: ünÄ', 'una'],
    ['$text: ferry', ''],
    ['$or: [{km: 9}, {$and: [{type: Guide}]}]', 'una isle'],
    ['$not: {status: active}', 'una isle mill'],
  ])('{%s} matches "%s"', async (text, expected) => expect(await keys(`filters: {${text}}`)).toBe(expected));

  it('sorts absent values first, text by its bytes, and ties by creation', async () => {
    expect(await keys('orderBy: [km]')).toBe('una mill isle hill');
    expect(await keys('{orderBy: ["!title"], pagination: {limit: 3}}')).toBe('mill isle hill');
  });

  it.each([
    ['titel: a', 'unknown field "titel"'],
    ['km: far', 'not a number'],
    ['km: {op: near, value: 1}', 'unknown operator'],
    ['title: {op: similar, value: a}', 'similar is not supported'],
    ['partOf: {parent.uid}', 'no part of a test'],
  ])('refuses {%s}', (text, cause) => expect(() => filter(`{${text}}`)).toThrow(cause));

  it('keeps a placeholder unchecked', () => {
    const open = parseFilter({ km: '{parent.km}' }, schema, { isOpen: (text) => text.includes('{') });
    expect([...equalities(open)]).toEqual([['km', '{parent.km}']]);
  });

  it('tells the types and fields that a filter can touch', () => {
    expect(typesAllowed(filter('{type: [Walk, Guide], $or: [{type: Walk}, {type: Walk, km: 1}]}'))).toEqual(['Walk']);
    expect(typesAllowed(filter('$or: [{type: Walk}, {km: 1}]'))).toBeNull();
    expect([...fieldsRead(filter('{km: 1, $not: {tags: a}}'))]).toEqual(['km', 'tags']);
  });

  it('reads includes in their order, in the short and the long form', () => {
    const includes = parseIncludes(
      parse('{title: true, km: false, contains: {includes: {km: true}, filters: {km: 9}}, partOf: {name: true}}'),
      schema,
    );
    expect([...includes.keys()]).toEqual(['title', 'contains', 'partOf']);
    expect([...includes.get('contains').nested.keys(), ...includes.get('partOf').nested.keys()]).toEqual([
      'km',
      'name',
    ]);
    expect(includes.get('contains').filter).toEqual(filter('km: 9'));
  });
});
