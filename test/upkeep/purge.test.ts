import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { withTarget } from '../../src/host/session.ts';
import { Secret } from '../../src/model/purge/secret.ts';
import { intentToPut } from '../../src/repository/attachments/put.ts';
import { purgeText } from '../../src/repository/purge/text.ts';
import { opened } from '../library/support.ts';
import { type Mounted, Sandbox, sandbox, until } from '../support/mount.ts';
import { sql, testDatabaseUrl } from '../support/postgres.ts';
import { atTerminal } from '../support/terminal.ts';
import { libraryOf, liveIn } from './lived-in.ts';

const SECRET = 'Tr0ub4dor+Horse9';
const MASK = 'x'.repeat(SECRET.length);
/** The index has each word on its own, in lower case, and a dump has attachments in hex. */
const TRACE = new RegExp(`tr0ub4dor|horse9|${Buffer.from('Horse9').toString('hex')}`, 'i');

async function dumpOf(box: Sandbox): Promise<string> {
  const { stdout } = await box.start(join(newestPostgres().folder, 'pg_dump'), ['-n', box.repo, testDatabaseUrl()])
    .done;
  expect(stdout).toContain('COPY');
  return stdout.replace(/^\\(un)?restrict .*$/gm, '');
}

/** The files that have the pattern in them or in their names. */
const holding = (box: Sandbox, folder: string, pattern = 'tr0ub4dor') =>
  box.run(`cd "${folder}"; grep -rliD skip ${pattern} . || [ $? = 1 ]; find . -iname '*${pattern}*'`);

/** Restores an export under another name, and checks that. */
async function exportOf(box: Sandbox): Promise<string> {
  const [text, copy] = [await box.ok(['export', '-']), sandbox()];
  await copy.ok(['import', '-'], { input: text });
  expect(await copy.faults()).toBeNull();
  expect(await copy.query()).toEqual(await box.query());
  return text.replace(/"[A-Za-z0-9+/]{16,}=*"/g, (encoded) => encoded + Buffer.from(encoded, 'base64').toString());
}

describe('a text', () => {
  let box: Sandbox, running: Sandbox, away: Sandbox;
  let drive: Mounted, past: Mounted, drafted: Mounted;
  let version: number;
  const REFUSED = `sed 's/^status: .*/status: ${SECRET}/' tasks/Mop.md > ../text; dd if=../text of=tasks/Mop.md status=none`;

  beforeAll(async () => {
    box = new Sandbox();
    [running, away] = [new Sandbox({ repo: box.repo }), new Sandbox({ repo: box.repo })];
    await liveIn(box, SECRET);
    await box.importYaml(`
- configs:
    - { type: View, key: card, viewContent: "# {title}\\n\\nAsk for ${SECRET}.\\n" }
    - { type: Navigation, key: cards, path: "cards/{title}", where: { type: Milestone }, view: card }
  records:
    - { type: Task, key: named, title: "Named ${SECRET}" }`);
    const [{ version: at }] = await box.json(['log', '--limit', '1']);
    [drive, past, drafted] = await Promise.all([
      running.mount(),
      running.mount({ at }),
      running.mount({ args: ['--draft', 'proposal'], driver: 'portable' }),
    ]);
    await drive.run(`sed -i 's/^# Launch/#   Launch/' cards/Launch.md; echo ${SECRET} > 'notes/${SECRET}.txt'`);
    const theirs = await away.mount();
    for (const mount of [drive, theirs]) await mount.sh(`echo ${SECRET} > .draft~; ${REFUSED}`);
    await theirs.unmount();
    await running.ok(['share']);
    version = (await box.json(['log', '--limit', '1']))[0].version;
  }, 90_000);
  afterAll(() => Promise.all([box, running, away].map((one) => one.close())));

  const views = () => [drive.dir, join(drive.dir, `.binder/history/${version}`), past.dir, drafted.dir];

  it('is not touched by a dry run, by a refusal, or by a role that is not the owner', async () => {
    for (const folder of [...views(), running.home, away.home]) expect(await holding(box, folder), folder).not.toBe('');
    const before = await dumpOf(box);
    expect(before).toMatch(TRACE);
    expect(await box.ok(['purge', '--text', '-', '--dry-run'], { input: SECRET })).toMatch(
      /^Would purge the text from \d+ states/,
    );
    const purge = (text: string, url = box.db) =>
      withTarget({ ...box.target, url }, 'reads', ({ store }) => purgeText(store, new Secret(text), { author: 'a' }));
    await expect(purge(`login:   "${SECRET}"`)).rejects.toThrow('more than one value');
    await expect(purge('description')).rejects.toThrow('the name of a type or field');
    await sql(`create role ${box.repo} login in role pg_read_all_data, pg_write_all_data`);
    await expect(purge(SECRET, box.db!.replace('user=entityfs', `user=${box.repo}`))).rejects.toThrow(
      'only the repository',
    );
    for (const args of [['--text', SECRET], [SECRET]]) {
      const { code, stderr } = await box.cli(['purge', ...args]);
      expect([code > 0, stderr.split('\n').length, TRACE.test(stderr)]).toEqual([true, 3, false]);
    }
    const typed = [
      ['not shown', `${SECRET}\r`],
      ['Purge\\?', 'n\r'],
    ] as const;
    const declined = await box.sh(atTerminal('node "$ENTITYFS_BIN" purge --text -', typed));
    expect(declined).toMatchObject({ code: 1, stdout: expect.stringContaining('nothing was changed') });
    expect(declined.stdout).not.toMatch(TRACE);
    expect(await dumpOf(box)).toBe(before);
  });

  it('leaves the database, an export, the mounts that run and every home, and all else stays as it was', async () => {
    const paths = ['notes/short.md', 'notes/long.md', 'notes/settings.txt', 'cards/Launch.md', 'tasks/Mop.md.rejected'];
    const read = () => Promise.all([...paths.map((path) => drive.read(path)), drafted.read('notes/short.md')]);
    const before = await read();
    const library = await opened(box);
    const pastCard = async () => (await (await library.at(version)).read('cards/Launch.md')).text;
    expect(await pastCard()).toContain(SECRET);
    const purged = await box.cli(['purge', '--text', '-'], { input: `${SECRET}\n` });
    expect(purged).toMatchObject({ code: 0, stdout: expect.stringContaining(`as version ${version + 1}`) });

    expect(await pastCard()).toContain(MASK);
    await until(async () => (await holding(box, running.home)) === '');
    await until(async () => (await holding(box, past.dir)) === '');
    await Promise.all([drive.settle(), drafted.settle()]);
    for (const folder of [...views(), box.home]) expect(await holding(box, folder), folder).toBe('');
    expect(await read()).toEqual(before.map((text) => text.replaceAll(SECRET, MASK)));
    expect(await drive.list('tasks')).toContain(`Named ${MASK}.md`);
    expect(await dumpOf(box)).not.toMatch(TRACE);
    expect(await exportOf(box)).not.toMatch(TRACE);
    expect(await box.faults()).toBeNull();
    expect(await box.json(['log', '--limit', '1'])).toMatchObject([{ message: 'Purged a text', changes: [] }]);
  });

  it('leaves a mount that was away when it comes back, which keeps the rest of its rejected text', async () => {
    expect(await holding(box, away.home)).not.toBe('');
    const theirs = await away.mount();
    expect(await holding(box, away.home)).toBe('');
    expect(await theirs.read('tasks/Mop.md.rejected')).toContain(`status: ${MASK}`);
  });

  it('lets the mounts go on saving, and the draft be committed', async () => {
    await drive.run(`sed -i 's/${MASK}/a new one/' notes/long.md; sed -i 's/^status: .*/status: active/' tasks/Mop.md.rejected
      mv tasks/Mop.md.rejected tasks/Mop.md`);
    await drafted.run(`sed -i 's/"${MASK}"/"vault"/' notes/short.md`);
    await box.ok(['draft', 'commit', 'proposal']);
    expect(await box.query('{key: mop}')).toMatchObject([{ status: 'active', description: `With ${MASK}.` }]);
    expect(await box.query('{login: vault}')).toHaveLength(1);
    expect(await box.faults()).toBeNull();
    expect(await dumpOf(box)).not.toMatch(TRACE);
  });
});

it('purges what was deleted with its past, and a binary attachment stops the purge of a text until then', async () => {
  const box = sandbox();
  await box.init('team');
  const library = await libraryOf(box);
  await library.create({ type: 'Milestone', key: 'launch', title: 'Launch' });
  await library.create({ type: 'Task', key: 'gone', title: 'Tr0ub4dor', partOf: 'launch' });
  await library.create({ type: 'Task', key: 'stays', title: 'Stays', partOf: 'launch', requires: ['gone'] });
  await library.close();
  const drive = await box.mount();
  const list = await drive.run(`grep -rl Tr0ub4dor . | grep -v ^./tasks/ | head -1`);
  await drive.run(`printf '\\0Horse9Horse9' > tasks/key.bin; echo kept > tasks/other.txt; echo 'a line' >> tasks/Tr0ub4dor.md
    sed -i '1a # my comment' '${list.trim()}'; entityfs share`);
  expect(await box.cli(['purge', '--text', '-'], { input: 'Horse9Horse9' })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('binary'),
  });
  expect(await box.cli(['purge', 'gone'])).toMatchObject({ code: 1, stderr: expect.stringContaining('not deleted') });
  const [{ version }] = await box.json(['log', '--limit', '1']);
  const history = join(drive.dir, `.binder/history/${version}`);
  expect(await holding(box, history)).not.toBe('');

  await drive.run('rm tasks/key.bin tasks/Tr0ub4dor.md; entityfs purge tasks/key.bin; entityfs purge gone');
  expect(await dumpOf(box)).not.toMatch(TRACE);
  expect(await exportOf(box)).not.toMatch(TRACE);
  expect(await holding(box, history)).toBe('');
  expect(await drive.run(`cd ${history}; cat tasks/other.txt '${list.trim()}'`)).toMatch(
    /^kept\n(?!.*xxxx).*my comment.*Stays/s,
  );
  expect(await box.ok(['log', '--full'])).not.toMatch(TRACE);
  expect(await box.faults()).toBeNull();
});

it('leaves no beginning of a long text in a message, and nothing of a record that a deletion took along', async () => {
  const box = sandbox();
  const long = `Tr0ub4dor${'-0123456789'.repeat(8)}`;
  await box.init('team');
  await box.importYaml(`
configs:
  - {type: Field, key: shelf, dataType: relation, onDelete: cascade}
  - {type: Type, key: Box, fields: [title, shelf]}
  - {type: Navigation, key: boxes, path: "boxes/{title}/", where: {type: Box}, children: [{path: index}]}
records:
  - {type: Task, key: mop, title: Mop}
  - {type: Box, key: top, title: Top}
  - {type: Box, title: ${long}, shelf: top}
  - {type: Box, title: Horse9, shelf: top}`);
  const [{ uid }] = await box.query('{title: Horse9}');
  await box.ok(['put', 'boxes/Horse9/key.txt'], { input: 'Horse9' });
  const drive = await box.mount();
  await drive.sh(
    `sed 's/^status: .*/status: ${long}/' tasks/Mop.md > ../text; dd if=../text of=tasks/Mop.md status=none`,
  );
  expect(await drive.read('tasks/Mop.md.error')).toMatch(TRACE);
  await box.ok(['delete', 'top']);
  await box.ok(['purge', '--text', '-'], { input: long });
  await box.ok(['purge', uid]);
  await until(async () => (await holding(box, box.home)) === '');
  expect(await drive.read('tasks/Mop.md.error')).toMatch(/cause: … is not/);
  expect(JSON.stringify(await drive.status())).not.toMatch(TRACE);
  expect(await dumpOf(box)).not.toMatch(TRACE);
  expect(await box.faults()).toBeNull();
});

it('lets no file be committed whose bytes it took out while they were on their way', async () => {
  const box = sandbox();
  await box.init('team');
  await withTarget(box.target, 'writes', async (repository) => {
    const put = { path: 'settings.txt', bytes: Buffer.from(SECRET) };
    const intent = await intentToPut(repository, await repository.now(), put, false);
    await purgeText(repository.store, new Secret(SECRET), { author: 'a' });
    await expect(repository.commit([intent])).rejects.toThrow('a purge');
  });
  expect(await box.faults()).toBeNull();
});

it('undo refuses a purge, and does not pass over it', async () => {
  const box = sandbox();
  await box.init();
  const said = await box.sh(`
    entityfs set welcome description=${SECRET}; echo ${SECRET} | entityfs purge --text -; entityfs undo`);
  expect(said).toMatchObject({ code: 1, stderr: expect.stringContaining('version 3 is a purge') });
});
