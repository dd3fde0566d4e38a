import { expect, it } from 'vitest';
import { anyDriver, sandbox, until } from '../support/mount.ts';

const SITE = String.raw`mkdir site; cd site
printf -- '---\ntitle: A\nms.topic: one\nparams:\n  author: editor\n  weight: 10\n---\nText.\n' > yaml.md
printf '+++\ntitle = "B"\n[params]\nauthor = "editor"\nweight = 9\n+++\nText.\n' > toml.md
printf '{"title": "C", "params": {"author": ["guest", "editor"], "due": "2020-01-01"}}\n\nText.\n' > json.md
printf -- '---\ntitle: D\n---\nparams:\n  author: editor\n' > body.md
cd ..; entityfs import site --type Page`;

it('nested frontmatter is tested, sorted by and shown under a dotted name', async () => {
  const box = sandbox();
  await box.run(SITE);
  const titles = async (term: string) =>
    (await box.query(`{type: Page, ${term}}`)).map(({ title }) => title).toSorted();
  expect(await titles('params.author: editor')).toEqual(['A', 'B', 'C']);
  expect(await titles('params.author: {op: not, value: guest}')).toEqual(['A', 'B', 'D']);
  expect(await titles('params.weight: {op: gt, value: 9}')).toEqual(['A']);
  expect(await titles('params.weight: null')).toEqual(['C', 'D']);
  expect(await titles('params.due: {op: lt, value: today}')).toEqual(['C']);
  expect(await titles('$or: [{params.weight: 9}, {ms.topic: one}]')).toEqual(['A', 'B']);
  expect(await box.json(['query', '--where', '{params.author: editor}', '--order-by', '!params.weight'])).toMatchObject(
    [
      { title: 'A', 'params.weight': 10, 'params.author': 'editor' },
      { title: 'B', 'params.weight': 9 },
      { title: 'C', 'params.author': ['guest', 'editor'] },
    ],
  );
  expect((await box.cli(['query', '--where', '{params.autor: x}'])).stderr).toContain('no file has "params.autor"');
  await expect(box.query('{type: Page, parent.fileNam: x}')).rejects.toThrow('unknown field');
});

anyDriver((driver) => {
  it('a folder and a list that filter by a nested value follow a save that changes nothing else', async () => {
    const box = sandbox();
    await box.run(SITE);
    await box.importYaml(`configs:
  - {type: Navigation, key: guests, path: "guests/{title}", where: {type: Page, params.author: guest}, link: true}
  - {type: Navigation, key: guest-list, path: list, query: {filters: {params.author: guest}, includes: {title: true}}}`);
    const [drive, other] = await Promise.all([box.mount({ driver }), box.mount({ driver })]);
    const shown = async () => (await other.sh('ls guests; grep -c title list.yaml')).stdout;
    expect(await shown()).toBe('C.md\n1\n');
    await drive.run('sed -i s/editor/guest/ site/toml.md');
    await until(async () => (await shown()) === 'B.md\nC.md\n2\n', 'the folder to follow');
    expect(await other.list('.binder/history/2/guests')).toEqual(['C.md']);
  });
});
