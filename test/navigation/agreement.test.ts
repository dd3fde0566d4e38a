import fc from 'fast-check';
import { expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { memberPage, sharedNames } from '../../src/navigation/paths/listing.ts';
import { locate, locateEach } from '../../src/navigation/paths/locate.ts';
import { lookupName, rootOf } from '../../src/navigation/paths/lookup.ts';
import { walk } from '../../src/navigation/paths/walk.ts';
import { sandbox } from '../support/mount.ts';
import { runs } from '../support/runs.ts';

const CONFIG = `
configs:
  - {type: Field, key: labels, dataType: plaintext, allowMultiple: true}
  - {type: Field, key: rank, dataType: decimal}
  - {type: Type, key: Box, fields: [title]}
  - {type: Type, key: Thing, fields: [title]}
  - {type: View, key: page, viewContent: "# {title}"}
  - {type: Navigation, key: flat, path: "flat/{title}", where: {type: [Thing, Box]}, view: page}
  - {type: Navigation, key: pair, path: "pair/{title}-{name} {rank}", where: {type: Thing}}
  - {type: Navigation, key: each, path: "each/{labels}", where: {type: Thing}}
  - {type: Navigation, key: grouped, path: "grouped/{labels}/{name}-{status}/{partOf}", where: {type: Thing}}
  - {type: Navigation, key: few, path: "few/{title}", where: {type: Thing}, limit: 2}
  - {type: Navigation, key: mixed-titles, path: "mixed/{title}", where: {type: Thing}, view: page}
  - {type: Navigation, key: mixed-names, path: "mixed/{name}", where: {type: Box}, view: page}
  - {type: Navigation, key: mixed-labels, path: "mixed/{labels}/{uid}", where: {type: Thing}}
  - {type: Navigation, key: mixed-boxes, path: "mixed/{title}/", where: {type: Box}, children: [{path: index}]}
  - {type: Navigation, key: mixed-fixed, path: mixed/b, view: page}
  - type: Navigation
    key: boxes
    path: "boxes/{title}"
    where: {type: Box}
    view: page
    children: [{path: "{parent.name}.{title}", where: {type: Thing, partOf: "{parent.uid}"}}]
`;

const PIECES = [
  'a',
  'a',
  'b',
  '-',
  '/',
  ' ',
  '.',
  '_',
  '\u00e9',
  'e\u0301',
  '.md',
  'a (k1)',
  '😀'.repeat(70),
  '\t',
  'A',
];
const text = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 2 }).map((parts) => parts.join(''));
const maybe = (value) => fc.option(value, { freq: 6, nil: undefined });
const records = fc.array(
  fc.record({
    type: fc.constantFrom('Thing', 'Thing', 'Box'),
    hasKey: fc.boolean(),
    title: maybe(text),
    name: maybe(text),
    rank: maybe(fc.constantFrom(-1, 0, 2.5, 1e21)),
    status: maybe(fc.constantFrom('active', 'draft')),
    labels: maybe(fc.uniqueArray(text, { minLength: 1, maxLength: 2 })),
    partOf: maybe(fc.nat()),
  }),
  { minLength: 6, maxLength: 10 },
);

/** Every file by listing alone, with its entity's uid. Small pages make clashes cross them. */
async function listed(tree, places, at = '', files = new Map()) {
  const names = [...(await sharedNames(tree, places))].map(([name, kind]) => ({ name, kind }));
  const shared = new Set(names.map(({ name }) => name));
  for (let after = 0; after !== null;) {
    const page = await memberPage(tree, places, { after, size: 4, whole: false });
    names.push(...page.members.filter(({ name, kind }) => kind === 'file' || !shared.has(name)));
    after = page.next;
  }
  expect(names.map(({ name }) => at + name)).toEqual([...new Set(names.map(({ name }) => at + name))]);
  for (const { name, kind, entity } of names.filter((one) => at + one.name !== '.binder')) {
    expect(Buffer.byteLength(name)).toBeLessThanOrEqual(255);
    expect(name).toMatch(/^[^./][^/]*$/);
    const found = await lookupName(tree, places, name);
    expect([at + name, found?.kind, found?.standing === 'possible']).toEqual([at + name, kind, false]);
    if (kind === 'folder') await listed(tree, found.places, `${at}${name}/`, files);
    else {
      expect(found.entity?.uid).toBe(entity?.uid);
      files.set(at + name, (entity ?? found.place.ancestors[0])?.uid);
    }
  }
  return files;
}

const nameOf = (title = '') => title.normalize('NFC').replace(/[/\t]/g, '-').trim().replace(/^\./, '_');

it('listing, lookup and locate agree, and every entity that has a name has one file of an item', async () => {
  const box = sandbox();
  await box.importYaml(CONFIG);
  let [round, former] = [0, new Map()];
  const law = async (given) => {
    const uids = given.map((_, at) => `${++round}-${at}`.padStart(11, '0'));
    const made = given.map(({ hasKey, partOf, ...fields }, at) => ({
      ...fields,
      uid: uids[at],
      key: hasKey ? `k${at}` : undefined,
      partOf: partOf === undefined || at === 0 ? undefined : uids[partOf % at],
    }));
    const deletions = (await box.query()).map(({ uid }) => ({ uid, $delete: true }));
    await box.importYaml(JSON.stringify([{ records: deletions }, { records: made }]));

    await withTarget(box.target, 'reads', async (repository) => {
      const tree = await repository.now();
      const files = await listed(tree, (await rootOf(tree)).places);
      const best = await locateEach(tree, [...(await tree.snapshot.get(uids)).values()]);
      for (const { uid, type, title, name } of made) {
        const own = [...files.keys()].filter((path) => files.get(path) === uid);
        const located = await locate(tree, (await tree.snapshot.get([uid])).get(uid), true);
        expect(located.map(({ path }) => path).toSorted()).toEqual(own.toSorted());
        expect(best.get(uid)).toEqual(located[0]);

        const flat = own.filter((path) => path.startsWith('flat/'));
        expect(flat).toHaveLength(nameOf(title) === '' ? 0 : 1);
        const isOldest = made.find((other) => nameOf(other.title) === nameOf(title)).uid === uid;
        if (isOldest && /^[^😀]+$/u.test(nameOf(title))) expect(flat).toEqual([`flat/${nameOf(title)}.md`]);
        const mixed = own.filter((path) => /^mixed\/[^/]*$/.test(path));
        expect(mixed).toHaveLength(nameOf(type === 'Box' ? name : title) === '' ? 0 : 1);
      }
      for (const path of former.keys()) if (!files.has(path)) expect((await walk(tree, path))?.kind).not.toBe('file');
      former = files;
    });
  };
  await fc.assert(fc.asyncProperty(records, law), { ...runs(8), endOnFailure: true });
});
