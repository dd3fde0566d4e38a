import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, suiteSandbox } from '../support/mount.ts';

const LONG = 'é'.repeat(200);
const GARDEN = `
configs:
  - {type: Field, key: stage, dataType: option, options: [seed, leaf, fruit]}
  - {type: Field, key: sown, dataType: date}
  - {type: Field, key: bed, dataType: relation}
  - {type: Field, key: plants, dataType: relation, allowMultiple: true, inverseOf: bed}
  - {type: Type, key: Plot, fields: [title]}
  - {type: Type, key: Bed, fields: [title]}
  - {type: Type, key: Plant, fields: [title]}
  - {type: Type, key: Note, fields: [title]}
  - {type: Type, key: Tool, fields: [title]}
  - {type: Type, key: Seed, fields: [title]}
  - {type: View, key: page, preamble: [key], viewContent: "# {title}"}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title}"}
  - {type: View, key: bed-page, viewContent: "# {title}\\n\\n{plants|view:row}"}
  - {type: Navigation, key: plant-data, path: "data/{key}", where: {type: Plant}}
  - {type: Navigation, key: by-stage, path: "by-stage/{stage}/{title}", where: {type: Plant}, view: page}
  - {type: Navigation, key: diary, path: "diary/{sown}-{title}", where: {type: Plant}, view: page}
  - {type: Navigation, key: plant-pages, path: "plants/{title}", where: {type: Plant}, view: page}
  - {type: Navigation, key: by-tag, path: "by-tag/{tags}/{key}", where: {type: Plant}}
  - {type: Navigation, key: by-bed, path: "by-bed/{bed}/{key}", where: {type: Plant}}
  - {type: Navigation, key: earliest, path: "earliest/{key}", where: {type: Plant}, limit: 2}
  - {type: Navigation, key: notes, path: "notes/{title}", where: {type: Note}, view: page}
  - {type: Navigation, key: seeds, path: "seeds/{title}", where: {type: Seed}}
  - {type: Navigation, key: compost, path: "shed/compost/"}
  - {type: Navigation, key: tools, path: shed/tools, query: {filters: {type: Tool}, orderBy: ["!title"], pagination: {limit: 2}}}
  - type: Navigation
    key: plots
    path: "plots/{key}/"
    where: {type: Plot}
    children:
      - {path: "{name}", view: page}
      - path: "{title}"
        where: {type: Bed, partOf: "{parent.uid}"}
        view: bed-page
        children:
          - {path: "{parent2.title} {parent.key} {title}", where: {type: Plant, bed: "{parent.uid}"}, view: page}
  - {type: Navigation, key: plot-beds, parent: plots, path: beds, query: {filters: {partOf: "{uid}"}, includes: {key: true}}}
records:
  - {type: Plot, key: north, title: North, name: about}
  - {type: Plot, key: south}
  - {type: Bed, key: b1, title: Sunny, partOf: north}
  - {type: Bed, key: b2, title: Shady, partOf: south}
  - {type: Plant, key: pea, title: Sugar-pea, stage: leaf, sown: 2031-04-09, tags: [green, sweet], bed: b1}
  - {type: Plant, key: kale, title: Kale, stage: leaf, tags: [green], bed: b2}
  - {type: Plant, key: mystery, stage: seed}
  - {type: Tool, key: hoe, title: Hoe}
  - {type: Tool, key: axe, title: Axe}
  - {type: Tool, key: rake, title: Rake}
  - {type: Note, key: signs, title: "a/b\\\\c:d*e?f\\"g<h>i|j\\tk"}
  - {type: Note, key: accent, title: "Cafe\\u0301"}
  - {type: Note, key: padded, title: "  .hidden. "}
  - {type: Note, key: blank, title: " "}
  - {type: Note, key: elder, title: Twin/s}
  - {type: Note, key: younger, title: Twin-s}
  - {type: Note, uid: 0_no_key_01, title: "Twin:s"}
  - {type: Note, key: lower, title: twin-s}
  - {type: Note, key: long, title: ${LONG}}
`;

const NOTES = {
  'Café.md': 'accent',
  'Twin-s (0_no_key_01).md': undefined,
  'Twin-s (younger).md': 'younger',
  'Twin-s.md': 'elder',
  '_hidden..md': 'padded',
  'a-b-c-d-e-f-g-h-i-j-k.md': 'signs',
  'twin-s.md': 'lower',
  [`${LONG.slice(0, 122)} (long).md`]: 'long',
};

anyDriver((driver) => {
  const suite = suiteSandbox();
  let box, drive;
  beforeAll(async () => {
    box = suite();
    await box.importYaml(GARDEN);
    drive = await box.mount({ driver });
  });
  const below = async (folder) =>
    (await drive.run(`find ${folder} -mindepth 1 -printf '%P\\n' | sort`)).split('\n').slice(0, -1);
  const change = (...records) => box.importYaml(JSON.stringify({ records }));

  describe('names', () => {
    it('are looked up with no listing before, in a render each', async () => {
      const { counters } = await drive.status();
      for (const [name, key] of Object.entries(NOTES)) {
        expect(/^key: (.*)/m.exec(await drive.read(`notes/${name}`))?.[1]).toBe(key);
      }
      expect(counters.renders).toBe(0);
      expect((await drive.status()).counters.renders).toBe(Object.keys(NOTES).length);
    });

    it('are composed, rid of unfit characters, suffixed where they clash, and cut to 255 bytes', async () => {
      expect(await drive.list('notes')).toEqual(Object.keys(NOTES));
    });

    it('that are not listed are not there', async () => {
      const near = ['Twin-s (elder).md', 'Twin:s.md', '.hidden..md', 'Cafe\u0301.md', 'Café.yaml', 'Café', '.md'];
      const script = 'cd notes; while read -r name; do [ ! -e "$name" ] || echo "$name"; done';
      expect(await drive.run(script, { input: `${near.join('\n')}\n` })).toBe('');
    });

    it('of several placeholders are found wherever the values hold the separator', async () => {
      expect(await drive.read('diary/2031-04-09-Sugar-pea.md')).toContain('key: pea');
    });

    it('give a relation as its key, and a list as one path for each value', async () => {
      expect(await below('by-bed')).toEqual(['b1', 'b1/pea.yaml', 'b2', 'b2/kale.yaml']);
      expect(await below('by-tag')).toEqual(['green', 'green/kale.yaml', 'green/pea.yaml', 'sweet', 'sweet/pea.yaml']);
    });

    it('pass to the next oldest entity when the oldest gives one up', async () => {
      await change({ key: 'elder', title: 'Single' });
      expect(await drive.read('notes/Twin-s.md')).toContain('key: younger');
      expect(await drive.run('ls notes/Twin*')).toBe('notes/Twin-s (0_no_key_01).md\nnotes/Twin-s.md\n');
    });
  });

  describe('folders', () => {
    it('exist for literal names and for options, though empty, and list . and ..', async () => {
      expect(await below('by-stage')).toEqual(['fruit', 'leaf', 'leaf/Kale.md', 'leaf/Sugar-pea.md', 'seed']);
      expect(await drive.run('ls -a seeds shed/compost')).toBe('seeds:\n.\n..\n\nshed/compost:\n.\n..\n');
    });

    it('hold children, nested or flat, that use the fields of their ancestors, or are skipped without them', async () => {
      expect(await below('plots')).toEqual([
        'north',
        'north/Sunny',
        'north/Sunny.md',
        'north/Sunny/North b1 Sugar-pea.md',
        'north/about.md',
        'north/beds.yaml',
        'south',
        'south/Shady',
        'south/Shady.md',
        'south/beds.yaml',
      ]);
      expect(await drive.read('plots/south/beds.yaml')).toBe('items:\n  - key: b2\n');
    });

    it('honour a limit, and have none of their own', async () => {
      await change(...Array.from({ length: 2100 }, (_, at) => ({ type: 'Seed', title: `s${at % 2090}` })));
      expect(new Set(await drive.list('seeds')).size).toBe(2100);
      expect(await drive.list('earliest')).toEqual(['kale.yaml', 'pea.yaml']);
      expect((await drive.read('shed/tools.yaml')).match(/(?<=key: ).*/g)).toEqual(['rake', 'hoe']);
    });
  });

  it('an entity without a placeholder is logged once, and counted until it has the value', async () => {
    await drive.run('ls plants; ls plants; ls notes diary plots/south/Shady');
    expect((await drive.status()).skipped).toEqual(
      expect.arrayContaining([
        { item: 'plant-pages', field: 'title', count: 1 },
        { item: 'diary', field: 'sown', count: 2 },
        { item: 'notes', field: 'title', count: 1 },
        { item: 'plots/2/1', field: 'title', count: 1 },
      ]),
    );
    expect(drive.log().match(/mystery is skipped by plant-pages/g)).toHaveLength(1);

    await change({ key: 'blank', title: 'Filled' });
    expect((await drive.status()).skipped.filter(({ item }) => item === 'notes')).toEqual([]);
    expect(await drive.list('notes')).toContain('Filled.md');

    const path = '.binder/navigation/untitled.yaml';
    await drive.write(path, 'path: untitled/{id}\nwhere: {type: Plant, title: {op: empty, value: true}}\n');
    const { skipped } = await drive.status();
    expect(skipped.filter(({ item }) => item === 'plant-pages')).toEqual([]);
    expect(skipped).toContainEqual({ item: 'diary', field: 'sown', count: 2 });
    await drive.run(`rm ${path}; entityfs status`);
  });

  it('the config is a file for each field, type, top item and view', async () => {
    expect(await drive.list('.binder/fields')).toEqual(['bed.yaml', 'plants.yaml', 'sown.yaml', 'stage.yaml']);
    expect(await drive.read('.binder/types/Bed.yaml')).toBe('key: Bed\nfields:\n  - title\n');
    expect(await drive.read('.binder/views/row.md')).toBe('---\nkey: row\nviewFormat: line\n---\n\n- {title}\n');
    expect(await drive.list('.binder/navigation')).not.toContain('plot-beds.yaml');
    expect(await drive.read('.binder/navigation/plots.yaml')).toMatch(/^children:\n[^]*^ {2}- key: plot-beds$/m);
  });

  it('a location is an own file before an entry, Markdown before YAML, and simple before deep', async () => {
    const places = (await box.ok(['locate', 'pea', '--all'])).split('\n');
    expect(places.slice(0, 3)).toEqual([
      'plants/Sugar-pea.md',
      'diary/2031-04-09-Sugar-pea.md',
      'by-stage/leaf/Sugar-pea.md',
    ]);
    expect(places.slice(-2)).toEqual(['plots/north/Sunny.md:3', '']);
    expect(await drive.run('readlink .binder/entity/{mystery,hoe,stage}')).toBe(
      '../../data/mystery.yaml\n../../shed/tools.yaml\n../../.binder/fields/stage.yaml\n',
    );
  });

  describe('attributes', () => {
    const FILES = 'plants/Kale.md plants/Sugar-pea.md plots/south/Shady.md shed/tools.yaml';
    const stat = async (format, mount = drive) => (await mount.run(`stat -c ${format} ${FILES}`)).trim().split('\n');

    it('give every file its exact size and an inode of its own', async () => {
      const script = `find . -name seeds -prune -o -type f -printf '%i %s %p\\n' | while read -r inode size path; do
        echo $inode; (( size == $(wc -c < <(cat "$path")) )); done | sort | uniq -d`;
      expect(await drive.run(script)).toBe('');
    });

    it('move the mtime of just the files whose bytes change, keep it across a remount, and keep the inode', async () => {
      const [inodes, first] = [await stat('%i'), await stat('%.9Y')];
      await change({ key: 'kale', title: 'Kale ' }, { key: 'blank', title: 'Other' });
      const second = await stat('%.9Y');
      expect(second.map((time, at) => Math.sign(time - first[at]))).toEqual([1, 0, 0, 0]);

      await change({ key: 'kale', bed: 'b1', title: 'Kale' }, { key: 'rake', $delete: true });
      const third = await stat('%.9Y');
      expect(third.map((time, at) => Math.sign(time - second[at]))).toEqual([1, 0, 1, 1]);
      expect(await stat('%i')).toEqual(inodes);
      expect(await stat('%.9Y', await box.mount({ driver }))).toEqual(third);
    });
  });
});
