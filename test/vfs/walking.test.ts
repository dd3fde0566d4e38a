import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, type Mounted, suiteSandbox } from '../support/mount.ts';

const [FOLDERS, NOTES_EACH] = [200, 4];
const NOTES = FOLDERS * NOTES_EACH;

function folderOf(n: number): string {
  return n === 0 ? 'notes' : `${folderOf(Math.floor((n - 1) / 5))}/f${n}`;
}

async function costOf(drive: Mounted, script: string) {
  const before = (await drive.status()).counters;
  const output = await drive.run(script, { timeout: 80_000 });
  const after = (await drive.status()).counters;
  return { output, renders: after.renders - before.renders, queries: after.queries - before.queries };
}

describe('a walk through imported notes', () => {
  const box = suiteSandbox();
  const source = () => join(box().dir, 'notes');
  beforeAll(async () => {
    for (let n = 0; n < FOLDERS; n++) {
      const dir = join(box().dir, folderOf(n));
      mkdirSync(dir);
      for (let at = 0; at < NOTES_EACH; at++)
        writeFileSync(join(dir, `n${at}.md`), `---\nrank: ${at}\n---\n\nNote ${at} of ${n}.\n`);
      if (n % 10 === 9) writeFileSync(join(dir, 'map.png'), `PNG\0${n}`);
    }
    await box().ok(['import', source(), '--into', 'notes', '--type', 'Note', '--share']);
  });

  it('renders nothing for `find`, lists many folders a query, and then knows which names they lack', async () => {
    const drive = await box().mount();
    const found = await costOf(drive, 'find notes | sort');
    expect(found).toMatchObject({ output: await box().run('find notes | sort'), renders: 0 });
    expect(found.queries).toBeLessThanOrEqual(FOLDERS / 2);
    const probed = await costOf(
      drive,
      `find notes -type d -printf '%p/.gitignore\\0' | xargs -0 ls 2>&1 | wc -l || true`,
    );
    expect(probed).toEqual({ output: `${FOLDERS}\n`, renders: 0, queries: 0 });

    const read = await costOf(drive, `grep -r --include='*.md' ^Note notes | wc -l`);
    expect(read).toMatchObject({ output: `${NOTES}\n`, renders: NOTES });
    expect(read.queries).toBeLessThanOrEqual(FOLDERS);
  });

  it('renders each file once for `grep -r`, many folders a query, and nothing the second time', async () => {
    const drive = await box().mount();
    const grep = `grep -r --include='*.md' ^Note notes | sort`;
    const first = await costOf(drive, grep);
    expect(first).toMatchObject({ output: await box().run(grep), renders: NOTES });
    expect(first.queries).toBeLessThanOrEqual(FOLDERS);
    expect(await costOf(drive, grep)).toEqual({ output: first.output, renders: 0, queries: 0 });
  });

  it('renders only what is read by one who lists folders and opens a file or two', async () => {
    const drive = await box().mount();
    const browse = `import os
for folder in ['notes', 'notes/f1', 'notes/f1/f6', 'notes/f1/f6/f31', 'notes/f2', 'notes/f2/f11']: os.listdir(folder)
for file in ['notes/f2/n0.md', 'notes/f2/f11/n1.md']: open(file).read()`;
    expect(await costOf(drive, `ls -R notes > /dev/null; python3 -c "${browse}"`)).toMatchObject({ renders: 2 });
  });

  anyDriver((driver) => {
    it("shows a teammate's changes in folders that were fetched ahead and never opened", async () => {
      const [mine, theirs] = await Promise.all([box().mount({ driver }), box().mount()]);
      const halfway = `import itertools, os
for folder, _, files in itertools.islice(os.walk('notes'), 60):
  for file in files: open(os.path.join(folder, file), 'rb').read()`;
      await mine.run(`python3 -c "${halfway}"`);
      const edits = Array.from({ length: 12 }, (_, nth) => {
        const dir = folderOf(15 + 15 * nth + Number(driver === 'portable'));
        return `echo more >> ${dir}/n0.md; rm ${dir}/n1.md; echo ${dir} > ${dir}/new.md; mkdir ${dir}/sub`;
      }).join('\n');
      await Promise.all([theirs.run(edits), box().run(edits)]);
      await theirs.settle();
      await mine.settle();
      await mine.run(`test -e ${folderOf(180 + Number(driver === 'portable'))}/new.md; diff -r notes '${source()}'`);
    });
  });
});

describe('a walk through the folders of entities', () => {
  const box = suiteSandbox();
  const PROJECTS = 270;
  const ofProject = { type: 'Task', partOf: '{parent.uid}' };
  const configs = [
    { type: 'Type', key: 'Project', fields: ['title'] },
    { type: 'Type', key: 'Task', fields: ['title', 'status', 'partOf'] },
    { type: 'View', key: 'task', preamble: ['key'], viewContent: '# {title}' },
    {
      type: 'Navigation',
      key: 'projects',
      path: 'projects/{title}/',
      where: { type: 'Project' },
      children: [
        { path: '{title}', where: ofProject, view: 'task' },
        { path: 'active/{title}', where: { ...ofProject, status: 'active' }, view: 'task' },
      ],
    },
  ];
  /** Some projects have two tasks of one title, and project 100 has too many to be fetched with others. */
  const tasksOf = (project: number) =>
    Array.from({ length: project === 100 ? 1100 : project % 30 === 0 ? 3 : 2 }, (_, n) => ({
      type: 'Task',
      key: `t${project}-${n}`,
      title: `Task ${n === 2 ? 0 : n}`,
      status: n === 1 ? 'active' : 'pending',
      partOf: `p${project}`,
    }));
  const titleOf = (project: number) => `Project ${project === PROJECTS - 1 ? 0 : project}`;
  const numbers = Array.from({ length: PROJECTS }, (_, n) => n);
  beforeAll(() => {
    const projects = numbers.map((n) => ({ type: 'Project', key: `p${n}`, title: titleOf(n) }));
    return box().importYaml(JSON.stringify({ configs, records: [...projects, ...numbers.flatMap(tasksOf)] }));
  });

  it('gives every file its name and its text, where names clash and where a folder is large', async () => {
    const expected = numbers.flatMap((project) => {
      const dir = `projects/${titleOf(project)}${project === PROJECTS - 1 ? ` (p${project})` : ''}`;
      return tasksOf(project).flatMap(({ key, title, status }, n) => [
        `${dir}/${title}${n === 2 ? ` (${key})` : ''}.md:key: ${key}`,
        ...(status === 'active' ? [`${dir}/active/${title}.md:key: ${key}`] : []),
      ]);
    });
    const { output, renders, queries } = await costOf(await box().mount(), 'grep -r ^key: projects');
    expect(output.trimEnd().split('\n').sort()).toEqual(expected.sort());
    expect(renders).toBe(expected.length);
    expect(queries).toBeLessThanOrEqual(PROJECTS);
  });

  it('lists many folders a query for a process that starts from the end of a large folder', async () => {
    const backwards = `import os
for _, folders, _ in os.walk('projects'): folders.reverse()`;
    const { renders, queries } = await costOf(await box().mount(), `python3 -c "${backwards}"`);
    expect(renders).toBe(0);
    expect(queries).toBeLessThanOrEqual(PROJECTS / 2);
  });
});
