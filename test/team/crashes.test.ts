import { readFileSync } from 'node:fs';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { privateDatabasePid } from '../../src/host/database/private-database.ts';
import { sandbox, until } from '../support/mount.ts';
import { repeats } from '../support/runs.ts';
import { TRACKER } from '../support/tracker.ts';

/** Every four rounds have each kind of kill, and each driver. */
const ROUNDS = repeats(8, 20);
const TIMEOUT_MS = 500_000;

/** Saves without pause in one of three ways, and notes each save once it was acknowledged. */
const WRITER = `import errno, itertools, os, sys, time
drive, way = sys.argv[1:]
def put(path, mode, text):
  with open(path, mode) as file: file.write(text)
for n in itertools.count():
  if os.path.exists('done'): break
  word, path = f'{way}-{n}', f'{drive}/tasks/{way}.md'
  try:
    if way == 'append': put(path, 'a', word + '\\n')
    elif way == 'create': put(f'{drive}/tasks/{word}.md', 'x', word)
    else:
      with open(path) as file: put(path + '.tmp', 'w', file.read() + word + '\\n')
      os.rename(path + '.tmp', path)
    put(way, 'a', word + '\\n')
    time.sleep(0.005)
  except OSError as error:
    put('errors', 'a', errno.errorcode[error.errno] + '\\n')
    time.sleep(0.05)
`;
const WAYS = ['append', 'create', 'replace'];

/** The server alone, as the OOM killer would; or with all its processes, as a power cut would. */
function killPostgres(home: string, withChildren: boolean): number {
  const pid = privateDatabasePid(home)!;
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  for (const one of [pid, ...(withChildren ? children.map(Number) : [])]) {
    try {
      process.kill(one, 'SIGKILL');
    } catch (error) {
      expect(error.code).toBe('ESRCH');
    }
  }
  return pid;
}

it(
  'rounds of kill -9, of the mount and of Postgres, lose no acknowledged save and repeat none',
  async () => {
    const box = sandbox({ db: null });
    await box.importYaml(TRACKER);
    await box.importYaml(
      JSON.stringify(['append', 'replace'].map((key) => ({ type: 'Task', key, title: key, description: 'first' }))),
    );
    await box.run(`touch ${WAYS.join(' ')} errors`);
    let drive = await box.mount();
    const writers = WAYS.map((way) =>
      box.start('python3', ['-', drive.dir, way], { input: WRITER, timeout: TIMEOUT_MS }),
    );
    const linesOf = (name: string) => readFileSync(`${box.dir}/${name}`, 'utf8').split('\n').slice(0, -1);
    async function allSaveAgain() {
      const before = WAYS.map((way) => linesOf(way).length);
      await until(() => WAYS.every((way, n) => linesOf(way).length > before[n] + 1), 'more saves', 60_000);
    }

    for (let round = 0; round < ROUNDS; round++) {
      await allSaveAgain();
      const errorsBefore = linesOf('errors').length;
      const killed = killPostgres(box.home, round % 2 === 0);
      // Every fourth time the mount dies at the same moment. Otherwise it brings the database back, under load.
      if (round % 4 !== 3) {
        await until(() => (privateDatabasePid(box.home) ?? killed) !== killed, 'a new server', 60_000);
        await allSaveAgain();
        expect(
          linesOf('errors')
            .slice(errorsBefore)
            .filter((name) => name !== 'EIO'),
        ).toEqual([]);
      }
      process.kill(drive.pid, 'SIGKILL');
      drive = await box.mount({ dir: drive.dir, driver: round % 3 === 0 ? 'portable' : 'native' });
    }
    await allSaveAgain();
    await box.run('touch done');
    for (const writer of writers) expect(await writer.done).toMatchObject({ code: 0, stderr: '' });

    const tasks = await box.query('{type: Task}');
    const words = tasks
      .flatMap(({ description }) => String(description).split('\n'))
      .filter((word) => word.includes('-'));
    const stored = new Set(words);
    expect(WAYS.flatMap(linesOf).filter((word) => !stored.has(word))).toEqual([]);
    expect(words).toHaveLength(stored.size);
    expect(tasks).toHaveLength(new Set(tasks.map(({ title }) => title)).size);
    expect(await drive.read('tasks/append.md')).toContain(linesOf('append').at(-1));
  },
  TIMEOUT_MS,
);

it('a mount whose invalidation waits for a folder goes on answering, and if killed then is mounted again', async () => {
  const box = sandbox();
  await box.importYaml(TRACKER);
  await box.importYaml('[{type: Task, key: one, title: one}]');
  const drive = await box.mount();
  await drive.background('cat data/one.yaml; exec 3< tasks/one.md; echo open; exec sleep 80').printed('open');
  const client = new pg.Client(box.db!);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`begin; lock table ${box.repo}.term`);

  // The lookup holds its folder's lock while it waits. The writer makes the mount take the name from the reader.
  const looking = drive.background('stat tasks/nothing.md');
  const waiting = `select from pg_locks where not granted and relation = '${box.repo}.term'::regclass`;
  await until(async () => (await client.query(waiting)).rowCount);
  const writing = drive.background('echo more >> tasks/one.md');
  await until(async () => (await box.run(`cat /proc/${drive.pid}/task/*/stat`)).includes(') D '));
  expect(await drive.read('data/one.yaml')).toContain('title: one');

  process.kill(drive.pid, 'SIGKILL');
  await client.query('rollback');
  const again = await box.mount({ dir: drive.dir });
  expect(await again.list('tasks')).toEqual(['one.md']);
  for (const stranded of [looking, writing]) expect((await stranded.done).code).toBe(1);
});
