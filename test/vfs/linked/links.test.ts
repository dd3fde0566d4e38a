import { beforeAll, describe, expect, it } from 'vitest';
import { all, opened } from '../../library/support.ts';
import { anyDriver, type Mounted, sandbox, suiteSandbox, until } from '../../support/mount.ts';
import { TOOLS } from '../tools.ts';

const OTHER_VIEWS = `
configs:
  - {type: View, key: brief, preamble: [priority], viewContent: "Task: {title}"}
  - {type: Navigation, key: briefs, path: "briefs/{key}", where: {type: Task}, view: brief, link: true}
  - {type: Navigation, key: top, path: "{title}", where: {type: Task, tags: top}, link: true}
  - {type: Type, key: Idea, fields: [title, tags]}
  - {type: Navigation, key: ideas, path: "ideas/{tags}/{title}", where: {type: Idea}, link: true}
`;

anyDriver((driver) => {
  const box = suiteSandbox();
  let [drive, other]: Mounted[] = [];
  const entity = async (key: string) => (await box().query(`{key: ${key}}`))[0];
  const task = (key: string, fields = {}) =>
    box().importYaml(JSON.stringify([{ type: 'Task', key, title: key, description: 'old', ...fields }]));

  beforeAll(async () => {
    await box().init('team');
    await box().importYaml(OTHER_VIEWS);
    [drive, other] = await Promise.all([box().mount({ driver }), box().mount({ driver, author: 'teammate' })]);
  });

  describe('a linked folder', () => {
    it('holds relative links, so that a replacement across the drive lands once', async () => {
      await task('once', {
        description: 'Call the gizmo.',
        assignee: 'reviewer',
        dueDate: '2020-01-01',
        tags: ['top'],
      });
      expect(await drive.run('readlink {.,overdue,board/pending,people/Reviewer}/once.md')).toBe(
        'tasks/once.md\n../tasks/once.md\n../../tasks/once.md\n../../tasks/once.md\n',
      );
      expect(await drive.run('grep -rl gizmo .; rg -l gizmo .')).toBe('./tasks/once.md\n./tasks/once.md\n');
      await drive.run("grep -rlZ gizmo . | xargs -0 sed -i 's/gizmo/gizmo-two/'");
      expect(await entity('once')).toMatchObject({ description: 'Call the gizmo-two.' });
      expect(await drive.run('entityfs locate once; readlink .binder/search/gizmo-two/*')).toBe(
        'tasks/once.md\n../../../tasks/once.md\n',
      );
    });

    it.each(Object.entries(TOOLS).map(([name, script], at) => [name, script, `tool${at}`]))(
      'takes a save by %s, and shows the link again',
      async (name, script, key) => {
        await task(key);
        const before = await entity(key);
        const env = { F: `${key}.md`, SRC: `${box().dir}/${key}`, OLD: 'old', NEW: 'new', HOME: box().dir };
        // patch refuses a symlink on any disk.
        const follows = /\bpatch\b/.test(script) ? 'F=$(realpath "$F"); cd "${F%/*}"; F=${F##*/}' : '';
        const ran = await drive.sh(`cd board/pending; sed s/old/new/ "$F" > "$SRC"; ${follows}\n${script}`, { env });
        // It has saved by then, and will not set the mode of what is a link again.
        expect(ran.code, ran.stderr).toBe(name === 'rsync --inplace' ? 23 : 0);
        expect(await box().query(`{title: ${key}}`)).toEqual([{ ...before, description: 'new' }]);
        expect(await drive.run(`readlink board/pending/${key}.md`)).toBe(`../../tasks/${key}.md\n`);
      },
    );

    it('merges a text that was read through a link and is renamed over it, whatever the link’s view', async () => {
      await task('merged');
      await drive.run(
        `exec python3 -c '
import os, subprocess
text = open("briefs/merged.md").read()
subprocess.run(["bash", "-c", os.environ["THEIRS"]], check=True, start_new_session=True)
open("briefs/.new", "w").write(text.replace("old", "mine"))
os.rename("briefs/.new", "briefs/merged.md")'`,
        { env: { THEIRS: `cd ${other.dir}; until mv board/pending/merged.md board/review/; do sleep 0.1; done` } },
      );
      expect(await entity('merged')).toMatchObject({ status: 'review', description: 'mine', title: 'merged' });
    });

    it('keeps the name of a link for the editor whose save has moved it', async () => {
      await task('moved');
      await drive.run(`F=board/pending/moved.md; IFS= read -rd '' text < $F || true
        text=\${text/pending/active}; printf %s "$text" > $F; printf %s "\${text/old/later}" > $F`);
      expect(await box().query('{title: moved}')).toMatchObject([{ status: 'active', description: 'later' }]);
      expect(await drive.list('board/pending')).not.toContain('moved.md');
    });

    it('creates, moves and removes entities', async () => {
      await drive.run('echo Text. > people/Reviewer/Fresh.md');
      const fresh = async (title: string) => (await box().query(`{title: ${title}}`))[0];
      expect(await fresh('Fresh')).toMatchObject({ assignee: 'reviewer', description: 'Text.' });
      await drive.run('mv people/Reviewer/Fresh.md unassigned/; mv board/pending/Fresh.md board/review/');
      expect(await fresh('Fresh')).not.toHaveProperty('assignee');
      expect(await fresh('Fresh')).toMatchObject({ status: 'review' });
      const there = 'cat tasks/Fresh.md >/dev/null; mv tasks/Fresh.md board/active/A.md; readlink board/active/A.md';
      expect(await drive.run(there)).toBe('../../tasks/A.md\n');
      expect(await drive.run('mv board/active/A.md tasks/B.md; stat -c %F tasks/B.md')).toBe('regular file\n');
      await drive.run('rm unassigned/B.md');
      expect(await box().query('{title: [Fresh, A, B]}')).toEqual([]);
    });

    it('follows a retitling on every mount, and stays inside a past version', async () => {
      await task('titled');
      const target = (mount: Mounted) => mount.run('readlink briefs/titled.md');
      expect([await target(drive), await target(other)]).toEqual(['../tasks/titled.md\n', '../tasks/titled.md\n']);
      const { version } = await drive.status();
      await drive.run('mv tasks/titled.md tasks/Retitled.md');
      expect(await target(drive)).toBe('../tasks/Retitled.md\n');
      await until(async () => (await target(other)) === '../tasks/Retitled.md\n', 'the link to follow');
      expect(await drive.run(`grep '^#' .binder/history/${version}/briefs/titled.md`)).toBe('# titled\n');
    });

    it('shows the file itself, once, where the entity has no other', async () => {
      await box().importYaml('[{type: Idea, title: Kite, tags: [air, fun]}]');
      expect(await drive.run("find ideas ! -type d -printf '%y %p %l\\n' | sort")).toBe(
        'f ideas/air/Kite.yaml \nl ideas/fun/Kite.yaml ../air/Kite.yaml\n',
      );
    });
  });

  it('lists links a page at a time, and renders nothing for it', async () => {
    const large = sandbox();
    await large.init('team');
    const tasks = Array.from({ length: 2000 }, (_, n) => ({ type: 'Task', title: `Task ${n}`, status: 'complete' }));
    await large.importYaml(JSON.stringify(tasks));
    const mount = await large.mount({ driver });
    for (const change of ['true', 'mv "tasks/Start here.md" tasks/Begin.md']) {
      await mount.run(change);
      const before = (await mount.status()).counters;
      expect(await mount.run('ls -l board/complete | grep -c -- "-> ../../tasks/"', { timeout: 80_000 })).toBe(
        '2001\n',
      );
      const after = (await mount.status()).counters;
      expect(after.renders).toBe(before.renders);
      expect(after.queries - before.queries).toBeLessThan(150);
    }
  });
});

it('is followed by the library', async () => {
  const box = sandbox();
  await box.init('team');
  await box.importYaml(OTHER_VIEWS);
  const repo = await opened(box);
  expect(await all(repo.list('board/active'))).toEqual([
    { name: 'Start here.md', path: 'board/active/Start here.md', kind: 'file', target: 'tasks/Start here.md' },
  ]);
  const { text, base } = await repo.read('briefs/welcome.md');
  expect(text).toBe((await repo.read('tasks/Start here.md')).text);
  await repo.save('briefs/welcome.md', text.replace('status: active', 'status: review'), { base });
  expect(await repo.get('welcome')).toMatchObject({ status: 'review' });
});

it.each(['path: "a/{title}/", where: {type: Task}', 'path: a, query: {filters: {type: Task}}'])(
  'is refused for what is no entity’s file: %s',
  async (item) => {
    const box = sandbox();
    await box.init();
    await expect(box.importYaml(`configs: [{type: Navigation, key: a, link: true, ${item}}]`)).rejects.toThrow(
      'only the files of entities can be links',
    );
  },
);
