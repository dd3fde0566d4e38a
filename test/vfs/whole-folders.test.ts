import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, until } from '../support/mount.ts';
import { suiteTracker } from '../support/tracker.ts';

const INNER_FOLDER = `configs:
  - {type: Navigation, key: notes, parent: projects, path: "more/about", view: project}`;

anyDriver((driver) => {
  const suite = suiteTracker(driver);
  const titled = (title) => suite().box.query(JSON.stringify({ title }));
  const project = async (key) => {
    await suite().box.importYaml(`records: [{type: Project, key: ${key}, title: ${key}, description: About.}]`);
    const task = await suite().task({ partOf: key });
    return { task, before: await suite().box.query(`{key: [${key}, ${task.key}]}`) };
  };
  const now = (before) => suite().box.query(JSON.stringify({ key: before.map(({ key }) => key) }));

  it.each([
    ['mkdir $F', '-d'],
    ['ln -s nowhere .link; mv .link $F', '-L'],
  ])('a removed file is deleted when %s takes its name', async (command, test) => {
    const { key, path } = await suite().task();
    await suite().drive.run(`F=${path}; rm $F; ${command}; [ ${test} $F ]; rm -r $F`);
    expect(await suite().entity(key)).toBeUndefined();
  });

  it('a name that comes back when removed is not taken by a folder or a link', async () => {
    for (const command of ['mkdir', 'ln -s nowhere'])
      expect((await suite().drive.sh(`rm open.yaml; ${command} open.yaml`)).stderr).toContain('File exists');
    expect((await suite().drive.status()).loose).toEqual([]);
  });

  describe('an entity’s folder', () => {
    it.each([
      ['inside', 'cp -r projects/inside projects/inside2'],
      ['packed', 'tar -C projects -cf ../a.tar packed; tar -C projects -xf ../a.tar --transform s/packed/packed2/'],
      ['synced', 'rsync -r projects/synced/ projects/synced2'],
      ...(driver === 'native' ? [['outside', 'cp -r projects/outside ..; cp -a ../outside projects/outside2']] : []),
    ])('is copied with all that it holds, and the original stays as it is: %s', async (key, command) => {
      const { task, before } = await project(key);
      await suite().drive.run(command);
      await until(async () => (await titled(task.key)).length === 2);
      expect(await titled(`${key}2`)).toMatchObject([{ key: `${key}-2`, description: 'About.' }]);
      expect((await titled(task.key)).map(({ partOf }) => partOf)).toEqual([key, `${key}-2`]);
      expect(await now(before)).toEqual(before);
    });

    it.each([
      ['Bare', 'cp -r projects/Bare projects/Bare2'],
      ['Py', `python3 -c "import shutil; shutil.copytree('projects/Py', 'projects/Py2')"`],
      ['Js', `node -e "fs.cpSync('projects/Js', 'projects/Js2', {recursive: true})"`],
    ])('is copied though its files show no keys: %s', async (name, command) => {
      const { drive } = suite();
      await drive.run(`mkdir projects/${name}; echo text > projects/${name}/In${name}.md; ${command}`);
      for (const folder of [name, `${name}2`])
        expect(await drive.list(`projects/${folder}`)).toEqual([`In${name}.md`, 'index.md']);
    });

    it('shows its pages at once to a maker that copies nothing', async () => {
      const script = `import os; os.mkdir('projects/Plain'); print(open('projects/Plain/index.md').read())`;
      expect(await suite().drive.run(`python3 -c "${script}"`)).toContain('# Plain');
    });

    it('is copied back from history', async () => {
      const { before } = await project('past');
      const version = await suite().version();
      await suite().drive.run(
        `rm -r projects/past; entityfs status; cp -r .binder/history/${version}/projects/past projects/`,
      );
      expect(await now(before)).toEqual(before);
    });

    it('goes to the trash in one transaction, and comes back with its identity and loose files', async () => {
      const { drive } = suite();
      const { task, before } = await project('bin');
      const version = await suite().version();
      await drive.run(`mkdir -p .Trash-0/files projects/bin/.hid; echo x | tee projects/bin/a.png projects/bin/.hid/b
        cp -r projects/bin ../bin; mv projects/bin .Trash-0/files/; diff -r ../bin .Trash-0/files/bin; [ ! -e projects/bin ]`);
      expect([await now(before), await suite().version()]).toEqual([[], version + 1]);
      expect((await drive.sh('mv .Trash-0/files/bin projects/other')).stderr).toContain('not permitted');
      await drive.run(`mv .Trash-0/files/bin projects/; diff -r ../bin projects/bin; [ ! -e .Trash-0/files/bin ]`);
      expect(await now(before)).toEqual(before);
      await drive.run(`echo more >> projects/bin/${task.key}.md`);
      expect((await suite().entity(task.key)).description).toContain('more');
      expect((await drive.status()).loose.filter((path) => path.includes('bin'))).toEqual([
        'projects/bin/.hid/b',
        'projects/bin/a.png',
      ]);
    });

    it('that was just copied goes to the trash and back with the copies in it', async () => {
      const { task } = await project('rush');
      await suite().drive.run(`mkdir -p .trash; cp -r projects/rush projects/rush2
        mv projects/rush2 .trash/; mv .trash/rush2 projects/`);
      expect((await titled(task.key)).map(({ partOf }) => partOf)).toEqual(['rush', 'rush-2']);
    });

    describe('with a folder of its own', () => {
      beforeAll(() => suite().box.importYaml(INNER_FOLDER));

      it('is copied', async () => {
        await project('deep');
        await suite().drive.run('cp -r projects/deep projects/deep2');
        expect(await titled(['deep', 'deep2'])).toMatchObject([{ key: 'deep' }, { key: 'deep-2' }]);
      });
    });
  });
});
