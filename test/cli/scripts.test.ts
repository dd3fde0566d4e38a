import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { sandbox, suiteSandbox } from '../support/mount.ts';

const box = suiteSandbox();
beforeAll(() => box().init());

const START = 'tasks/Start here.md';
const version = async () => (await box().json(['log', '--limit', '1']))[0].version;

describe('without a mount', () => {
  it('creates, reads, changes, moves and deletes, each in one transaction with its message', async () => {
    const { version: first, changes } = await box().json(['create', 'Task', 'key=mop', 'title=-a=b, c', '-m', 'new']);
    expect(changes).toMatchObject([{ action: 'create', path: 'tasks/-a=b, c.md' }]);
    expect(await box().ok(['set', 'tasks/-a=b, c.md', 'title=Mop', 'tags+=home', '-m', 'set'])).toBe('tasks/Mop.md\n');
    expect(await box().json(['get', 'mop'])).toEqual((await box().query('{key: mop}'))[0]);
    expect(await box().ok(['cat', 'mop', '--at', `${first}`])).toContain('# -a=b, c\n');
    expect(await box().json(['mv', 'board/pending/Mop.md', 'board/active', '-m', 'mv'])).toMatchObject({
      path: 'board/active/Mop.md',
      changes: [{ fields: { status: { to: 'active' } } }],
    });
    expect(await box().ok(['ls', '/board/active'])).toBe('Start here.md\nMop.md\n');
    expect(await box().ok(['delete', 'mop', '--dry-run'])).toContain('deleted Task mop');
    expect(await box().ok(['delete', '--where', '{tags: home}', '-m', 'delete'])).toBe('tasks/Mop.md\n');
    const followed = await box().ok(['log', '--follow', '--json', '--since', `${first - 1}`, '--limit', '4']);
    const entries = followed
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(entries.map(({ message }) => message)).toEqual(['new', 'set', 'mv', 'delete']);
    expect(entries[0].changes).toEqual(changes);
  });

  it('merges a text against its base, refuses a conflict, and lints as it would save', async () => {
    const { text, base } = await box().json(['cat', START]);
    await box().ok(['set', 'welcome', 'priority=p0']);
    const conflict = { input: text.replace('p1', 'p4') };
    expect(await box().cli(['put', START, '--base', base], conflict)).toMatchObject({ code: 1, stdout: '' });
    expect(await box().cli(['lint', '--stdin', START], { input: text.replace('active', 'activ') })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^tasks\/Start here\.md:3: error: .*status: "activ".*\n {2}Did you mean "active"/),
    });
    const saved = await box().json(['put', START, '--base', base], { input: `${text}\nMore.\n` });
    expect(saved.text).toMatch(/priority: p0[^]*More\.\n$/);
  });

  it('refuses with two lines and its exit status, and changes nothing', async () => {
    const before = await version();
    const calls: [number, string, ...string[]][] = [
      [3, 'status is "pending"', 'set', 'add', 'priority=p0', '--if', '{status: active}'],
      [3, 'the nearest is "Task"', 'delete', '--where', '{type: Tsk}'],
      [2, 'not a filter', 'delete', '--where', ''],
      [2, 'key has no value', 'delete', '--where', '{key: }'],
      [2, 'given twice', 'delete', '--where', '{key: add}', '--where', '{}'],
      [2, 'exclude each other', 'set', 'add', 'status=active', '--where', '{}'],
      [2, 'not FIELD=VALUE', 'create', 'Task', 'title=Two', 'words'],
      [2, 'not a base', 'put', START, '--base', ''],
      [1, 'Did you mean "title"', 'create', 'Task', 'titel=x'],
      [1, 'no entity has', 'delete', 'add', 'nothing'],
      [1, 'not the own file', 'delete', 'tasks'],
    ];
    for (const [code, cause, ...args] of calls) {
      const ran = await box().cli(args);
      expect(ran).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(/^entityfs: .+\n.+\n$/) });
      expect(ran.stderr).toContain(cause);
    }
    expect(await version()).toBe(before);
  });

  it('gives each of twenty processes a task of its own, and a follower each claim as it comes', async () => {
    const tasks = Array.from({ length: 19 }, (_, at) => ({ type: 'Task', title: `Job ${at}`, tags: ['job'] }));
    await box().importYaml(JSON.stringify(tasks));
    const since = `${await version()}`;
    const follower = box().cli(['log', 'board/active/', '--follow', '--since', since, '--limit', '19']);
    const claim = ['set', '--where', '{tags: job, status: pending}', '--limit', '1', 'status=active'];
    const ran = await Promise.all(Array.from({ length: 20 }, () => box().cli(claim)));
    expect(ran.map(({ code }) => code).sort()).toEqual([...tasks.map(() => 0), 3]);
    expect(ran.map(({ stdout }) => stdout).sort()).toEqual(
      ['', ...tasks.map(({ title }) => `tasks/${title}.md\n`)].sort(),
    );
    expect(
      (await follower).stdout.match(/(?<=tester {2}changed tasks\/)Job \d+(?=\.md: status pending → active\n)/g),
    ).toEqual(tasks.map(({ title }) => title));
  });

  it('prints TypeScript that takes what get prints, and no other option', async () => {
    const [types, task] = [await box().ok(['schema', '--typescript']), await box().ok(['get', 'move', '--json'])];
    const use = `export const task: AnyRecord = ${task};\n// @ts-expect-error\nexport const status: Task['status'] = 'draft';`;
    writeFileSync(join(box().dir, 'use.ts'), `${types}${use}\n`);
    const tsc = join(import.meta.dirname, '../../node_modules/.bin/tsc');
    expect(await box().run(`${tsc} --noEmit --strict --lib es5 use.ts`)).toBe('');
  });
});

describe('in a repository that shares files, and has a folder that follows the clock', () => {
  it('puts, moves and deletes an attachment, and keeps the notes of a folder in their place', async () => {
    const team = sandbox();
    await team.init('team');
    const picture = Buffer.from([0x89, 0, 0xff, 10]);
    await team.run('mkdir -p vault/sub; echo "![](../../p.png)" > vault/sub/A.md; entityfs import vault');
    expect(await team.ok(['put', 'p.png'], { input: picture })).toBe('p.png\n');
    expect(await team.ok(['mv', 'p.png', 'q.png'])).toContain('rewrote 1 link');
    expect((await team.cli(['cat', 'q.png'])).bytes).toEqual(picture);
    expect((await team.cli(['delete', 'vault/sub'])).stderr).toContain('holds other entities');
    expect(await team.ok(['delete', 'q.png', 'vault/sub/A.md'])).toBe('vault/sub/A.md\nq.png\n');
  });
});

describe('with a mount', () => {
  it('takes and prints paths from the working folder, and the mount shows a change at once', async () => {
    const drive = await box().mount();
    const said = await drive.run(`
      cd tasks
      file=$(entityfs create Task key=dust title=Dust); echo "$file"; grep status "$file"
      entityfs set Dust.md status=active; grep status Dust.md
      entityfs set ../.binder/entity/dust priority=p4
      entityfs cat tasks/Dust.md | cmp - Dust.md
      entityfs ls ../.binder/history/1/decisions
      sed s/p4/p9/ Dust.md | dd of=Dust.md bs=1M iflag=fullblock conv=notrunc status=none 2>/dev/null || true
      { entityfs lint Dust.md.rejected || true; } | grep -o '^.*: error'
      entityfs delete ../board/active/Dust.md; test ! -e Dust.md`);
    expect(said.split('\n')).toEqual([
      'Dust.md',
      'status: pending',
      'Dust.md',
      'status: active',
      'Dust.md',
      'files-over-forms.md',
      'Dust.md.rejected:4: error',
      'Dust.md',
      '',
    ]);
  });
});

describe('completion', () => {
  beforeAll(() => box().importYaml('[{type: Field, key: mood, dataType: option, options: [calm, "$(touch run) x"]}]'));

  it('offers types, fields and options in bash, and runs none of them', async () => {
    const offers = await box().run(`
      source <(entityfs completion bash)
      offer() { COMP_WORDS=(entityfs "$@"); COMP_CWORD=$#; _entityfs || true; echo "\${COMPREPLY[*]}"; }
      offer create Ta
      offer create Task title = x p
      offer set add status =
      offer set --where "'{type: Decision}'" verdict = a
      offer query --order-by key,dueD
      offer migrate rename-option status a
      offer draft co
      offer draft commit co
      offer grant --repo = x ann w
      offer create Task mood = '$'
      test ! -e run`);
    expect(offers.split('\n')).toEqual([
      'Task',
      'priority= partOf=',
      'pending active complete',
      'accepted',
      'key,dueDate',
      'active',
      'commit',
      '',
      'writer',
      String.raw`\$\(touch\ run\)\ x`,
      '',
    ]);
  });

  it('offers them in zsh', async () => {
    await box().run('entityfs completion zsh > _entityfs');
    const typing = `
      zmodload zsh/zpty
      zpty shell zsh -f -i
      zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D'
      zpty -w shell 'entityfs() { if [[ $1 == offer-words ]]; then node $ENTITYFS_BIN $1; else print -r -- "$*" > called; exit; fi }'
      zpty -w shell $'entityfs crea\\tTa\\tstat\\tac\\t'
      while zpty -r shell line; do :; done
      cat called`;
    expect(await box().run('zsh -f -c "$TYPING"', { env: { TYPING: typing, TERM: 'xterm' } })).toBe(
      'create Task status=active\n',
    );
  });
});
