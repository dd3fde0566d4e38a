import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { anyDriver, type Mounted, sandbox, suiteSandbox } from '../support/mount.ts';
import { repeats } from '../support/runs.ts';

/** Files without a key, and entities that are folders. */
const MORE = String.raw`
configs:
  - {type: Type, key: Note, fields: [title, description, partOf]}
  - {type: Type, key: Book, fields: [title]}
  - {type: View, key: note, viewContent: "{description}\n"}
  - {type: Navigation, key: notes, path: "notes/{title}", where: {type: Note}, view: note}
  - type: Navigation
    key: books
    path: books/{title}/
    where: {type: Book}
    children:
      - {path: "{title}", where: {type: Note, partOf: "{parent.uid}"}, view: note}
  - {type: Navigation, key: all-notes, path: all-notes, query: {filters: {type: Note}, includes: {title: true}}}
records:
  - {type: Book, key: diary, title: Diary}
  - {type: Note, title: Monday, description: Rain., partOf: diary}
  - {type: Note, title: Tuesday, description: Rain., partOf: diary}
`;

const LAST_VERSION = repeats(31, 51);

const versionOf = async (drive: Mounted) => (await drive.settle(), (await drive.status()).version);

describe('.binder/history', () => {
  it('equals, at each of many random transactions, the copy that was made then', { timeout: 300_000 }, async () => {
    const box = sandbox();
    await box.init();
    const drive = await box.mount();
    const undo = () => withTarget(box.target, 'writes', (repository) => repository.undo(null));
    const steps: ((n: number) => Promise<unknown>)[] = [
      (n) => drive.run(`echo "Text ${n}" > "tasks/New ${n}.md"`),
      (n) => drive.run(`echo "- Entry ${n} (active)" >> milestones/first-steps.md`),
      (n) => drive.run(`echo "Line ${n}" >> "$TASK"`, task()),
      (n) => drive.run(`sed -i '0,/^status:.*/s//status:   "active" # as typed in ${n}/' "$TASK"`, task()),
      (n) => drive.run(`mv "$TASK" "tasks/Moved ${n}.md"`, task()),
      () =>
        drive.run(
          `name=\${TASK#*/}; to=complete; test ! -e "board/complete/$name" || to=pending
           mv board/*/"$name" board/$to/; test -e "board/$to/$name"`,
          task(),
        ),
      () => drive.run('rm "$TASK"', task()),
      undo,
      (n) => drive.run(`sed -i 's/^## Tasks.*/## Tasks ${n}/' .binder/views/milestone.md`),
      (n) => drive.write('.binder/navigation/extra.yaml', `path: extra-${n}/{status}/{title}\nwhere: {type: Task}\n`),
    ];
    let tasks: string[] = [];
    let pick = 0;
    const task = () => ({ env: { TASK: `tasks/${tasks[pick % tasks.length]}` } });
    const choices = fc.sample(fc.noBias(fc.tuple(fc.nat(steps.length - 1), fc.nat(99))), { numRuns: 200, seed: 6 });

    const used = new Set<number>();
    let version = 1;
    await drive.run(`cp -a . ${box.dir}/1`);
    for (const [n, [kind, which]] of choices.entries()) {
      if (version >= LAST_VERSION) break;
      [tasks, pick] = [await drive.list('tasks'), which];
      const step = tasks.length < 3 || version === 1 ? 0 : kind;
      await steps[step](n);
      if ((await versionOf(drive)) === version) continue;
      used.add(step);
      await drive.run(`cp -a . ${box.dir}/${++version}`);
    }
    expect([version, await versionOf(drive), used.size]).toEqual([LAST_VERSION, LAST_VERSION, steps.length]);

    const fresh = await box.mount({ driver: 'portable' });
    const compare = `for n in $VERSIONS; do diff -r ${box.dir}/$n .binder/history/$n; done`;
    const all = Array.from({ length: version }, (_, at) => at + 1);
    expect(await drive.run(compare, { env: { VERSIONS: all.join(' ') }, timeout: 120_000 })).toBe('');
    expect(await fresh.run(compare, { env: { VERSIONS: `1 17 ${LAST_VERSION}` }, timeout: 120_000 })).toBe('');
    const then = await box.mount({ at: 30 });
    expect(await then.run(`diff -r . ${box.dir}/30`)).toBe('');
  });
});

anyDriver((driver) => {
  const box = suiteSandbox();
  let drive: Mounted;
  const uids = async (where: string) => (await box().query(where)).map(({ uid }) => uid);

  beforeAll(async () => {
    await box().init();
    await box().importYaml(MORE);
    drive = await box().mount({ driver });
  });

  describe('a past tree', () => {
    it('appears as soon as its version exists, and diff -r shows what that did', async () => {
      const before = await versionOf(drive);
      await drive.run(`test ! -e .binder/history/${before + 1}; echo Snow. >> notes/Monday.md`);
      const { stdout } = await drive.sh(`cd .binder/history; diff -r ${before} ${before + 1} | grep '^[<>]'`);
      expect(stdout).toBe('> Snow.\n> Snow.\n');
      await drive.write('notes/Monday.md', 'Rain.\n');
    });

    it('is read-only', async () => {
      const calls = ['echo x >> notes/Monday.md', 'touch new.md', 'rm notes/Monday.md', 'mkdir x', 'mv notes ../../..'];
      for (const call of calls)
        expect((await drive.sh(`cd .binder/history/2; ${call}`)).stderr, call).toContain('Read-only file system');
    });

    it('has links and searches of its own time', async () => {
      await drive.run('mv decisions/files-over-forms.md decisions/renamed.md');
      const links = 'cd .binder/history/1/.binder; readlink entity/files-over-forms search/plugin/*';
      expect(await drive.run(links)).toBe(
        '../../decisions/files-over-forms.md\n../../../decisions/files-over-forms.md\n',
      );
    });
  });

  describe('cp from history', () => {
    it('restores a file that someone has changed since this mount last served it', async () => {
      const path = 'tasks/Mount the drive.md';
      const old = await drive.read(path);
      await box().importYaml('- {key: first-mount, status: active, description: Theirs.}');
      await drive.run(`cp ".binder/history/1/${path}" tasks/`);
      expect(await drive.read(path)).toBe(old);
    });

    it('restores a deleted file with its identity and the references to it', async () => {
      const before = await box().query('{key: [welcome, reshape]}');
      await drive.run('rm "tasks/Start here.md"');
      await drive.settle();
      await drive.run('cp ".binder/history/1/tasks/Start here.md" tasks/');
      expect(await box().query('{key: [welcome, reshape]}')).toEqual(before);
    });

    it.each(['cp -r', 'rsync -r'])('restores files that link to each other, or look alike, with %s', async (copy) => {
      const [before, version] = [await box().query(), await versionOf(drive)];
      await drive.run('rm tasks/* notes/*');
      await drive.settle();
      await drive.run(`from=.binder/history/${version}; ${copy} $from/tasks/* tasks/; ${copy} $from/notes/* notes/`);
      expect(await box().query()).toEqual(before);
      expect(await drive.run(`diff -r .binder/history/${version} .`)).toBe('');
    });

    it("restores an entity's folder with all that it held", async () => {
      const before = await box().query('{type: [Book, Note]}');
      await drive.run('rm -r books/Diary');
      await drive.settle();
      await drive.run('cp -r .binder/history/2/books/Diary books/');
      expect(await box().query('{type: [Book, Note]}')).toEqual(before);
    });

    it.each([
      ['tasks/Share*', 'milestones/make-it-yours.md'],
      ['tasks/Share* milestones/make-it-yours.md', 'milestones/make-it-yours.md'],
      ['notes/Monday.md', 'all-notes.yaml'],
    ])('after rm %s, restores the entities that %s shows as entries', async (removed, file) => {
      const [before, version] = [await box().query(), await versionOf(drive)];
      await drive.run(`rm ${removed}`);
      await drive.settle();
      await drive.run(`cp .binder/history/${version}/${file} ${file}`);
      expect(await box().query()).toEqual(before);
    });

    it('restores a file that carries its key from a mount of the past', async () => {
      const [before, past] = [await uids('{key: add}'), await box().mount({ driver, at: 1 })];
      await drive.run('echo More. >> tasks/Add*own.md; rm tasks/Add*own.md');
      await drive.settle();
      await drive.run(`cp ${join(past.dir, 'tasks')}/Add*own.md tasks/`);
      expect(await uids('{key: add}')).toEqual(before);
      expect(await drive.run('cat tasks/Add*own.md')).not.toContain('More.');
    });

    it('takes the same text under another name for a new entity', async () => {
      const [deleted] = await uids('{title: Tuesday}');
      await drive.run('rm notes/Tuesday.md');
      await drive.settle();
      await drive.run('cat .binder/history/2/notes/Tuesday.md; echo Rain. > notes/Friday.md');
      expect(await uids('{title: [Tuesday, Friday]}')).toEqual([expect.not.stringContaining(String(deleted))]);
    });

    if (driver !== 'native') return;

    it('does not turn a stale buffer that is saved unchanged into a revert', async () => {
      const path = 'tasks/Share the drive with your team.md';
      const edit = `const text = fs.readFileSync(process.env.FILE); console.log('read');
        const wait = setInterval(() => { if (fs.existsSync(process.env.GO)) { fs.writeFileSync(process.env.FILE, text); clearInterval(wait); } }, 20);`;
      const env = { FILE: join(drive.dir, path), GO: join(box().dir, 'go') };
      const editor = box().start(process.execPath, ['-e', edit], { env });
      await editor.printed('read');
      await box().importYaml('- {key: share, status: active}');
      await drive.run(`cat ".binder/history/1/${path}"; touch "$GO"`, { env });
      expect((await editor.done).code).toBe(0);
      expect(await box().query('{key: share}')).toMatchObject([{ status: 'active' }]);
    });
  });
});

describe('the name of a past tree', () => {
  it('may be a date or a time, which follows the log until it has passed', async () => {
    const box = sandbox();
    await box.importYaml(String.raw`
      - createdAt: 2021-04-09T07:30:00Z
        configs:
          - {type: Type, key: Note, fields: [title]}
          - {type: Navigation, key: notes, path: "{title}", where: {type: Note}}
        records: [{type: Note, key: note, title: first}]
      - {createdAt: 2021-04-09T18:00:00Z, records: [{key: note, title: second}]}
      - {createdAt: 2021-04-10T00:00:00Z, records: [{key: note, title: third}]}
    `);
    const drive = await box.mount();
    const shown = {
      '2021-04-08': '',
      '2021-04-09': 'second.yaml\n',
      '2021-04-09T07:30': 'first.yaml\n',
      '2021-04-09 17:59:59': 'first.yaml\n',
      '2021-04-09T18-00-00': 'second.yaml\n',
      '2021-04-09T19:00+02:00': 'first.yaml\n',
      '2999-01-01': 'third.yaml\n',
      yesterday: 'third.yaml\n',
    };
    for (const [name, files] of Object.entries(shown))
      expect(await drive.run(`ls '.binder/history/${name}'`), name).toBe(files);
    await drive.run('mv third.yaml fourth.yaml');
    expect(await drive.run('ls .binder/history/2999-01-01')).toBe('fourth.yaml\n');
    for (const name of ['5', '-1', '1.5', '2021-02-30', 'tomorrow', '9'.repeat(30)])
      expect((await drive.sh(`ls '.binder/history/${name}'`)).stderr, name).toContain('No such file');
  });
});
