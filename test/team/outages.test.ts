import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DRIVERS, sandbox, until } from '../support/mount.ts';
import { startProxy } from '../support/proxy.ts';
import { TRACKER } from '../support/tracker.ts';
import { comesToPrint, teammateOf, troubleOf } from './teammate.ts';

const FAULTS = ['cut', 'stall'] as const;
const PROMISED_SECONDS = 10;
/** For a busy machine. A call that waits out two deadlines is still far beyond it. */
const SLACK_SECONDS = 3;

/** Tests here mostly wait, so each does its work for both drivers at once. */
async function behindProxy(driver) {
  const box = sandbox();
  const teammate = await teammateOf(box);
  const proxy = await startProxy(box.db!);
  onTestFinished(async () => void (await Promise.all([teammate.close(), proxy.close()])));
  await teammate.importText(TRACKER);
  return { box, teammate, proxy, drive: await box.mount({ driver, db: proxy.url }) };
}

describe('a connection that is lost before, during or after a commit', () => {
  const CALLS = {
    append: 'echo "$WORD" | dd of="tasks/$WORD.md" oflag=append conv=notrunc status=none',
    replace: 'sed -i "\\$a $WORD" "tasks/$WORD.md"',
    create: 'echo "$WORD" | dd of="tasks/new $WORD.md" status=none',
    move: 'mv "board/pending/$WORD.md" board/active/',
  };

  it.each(FAULTS)('by a %s leaves each call done once, and reported as done', async (how) => {
    async function tryOn(driver, names) {
      const { box, teammate, proxy, drive } = await behindProxy(driver);
      for (const [n, when] of ['before', 'during', 'after'].entries()) {
        // A stall takes seconds to tell from a slow commit, so there each moment meets one kind of call.
        for (const name of how === 'cut' ? Object.keys(CALLS) : [names[n]]) {
          const key = `${name}-${when}`;
          await teammate.records({ type: 'Task', key, title: key, description: 'old' });
          await drive.settle();
          const version = await teammate.version();
          proxy.arm({ when, how });
          await drive.run(CALLS[name], { env: { WORD: key } });
          expect(proxy.isArmed).toBe(false);
          await proxy.deliver();
          expect(await teammate.version(), key).toBe(version + 1);
          const path = { create: `tasks/new ${key}.md`, move: `board/active/${key}.md` }[name] ?? `tasks/${key}.md`;
          const body = { create: key, move: 'old' }[name] ?? `old\n${key}`;
          expect((await drive.read(path)).split('\n\n').at(-1).trimEnd()).toBe(body);
        }
      }
      expect((await box.json(['status', drive.dir])).refused).toEqual([]);
    }
    await Promise.all([
      tryOn('native', ['create', 'move', 'append']),
      tryOn('portable', ['append', 'replace', 'create']),
    ]);
  });

  it('is reported as done, though the database stays away for some seconds after it', async () => {
    const { teammate, proxy, drive } = await behindProxy('native');
    await teammate.records({ type: 'Task', key: 'one', title: 'one' });
    await drive.settle();
    let isDown = false;
    proxy.arm({ when: 'after', how: 'cut', onFault: () => ((isDown = true), proxy.down('cut')) });
    const saving = drive.run(CALLS.append, { env: { WORD: 'one' } });
    await until(() => isDown);
    await teammate.records({ key: 'one', hours: 3 });
    await sleep(1500);
    proxy.up();
    await saving;
    await comesToPrint(drive, 'grep -e hours -e ^one tasks/one.md', 'hours: 3\none\n');
  });
});

/** Makes all calls at once, on one mount, and gives the outcome of each with the seconds that it took. */
const CALLER = `import errno, json, os, threading, time
def put(path, mode, text):
  with open(path, mode) as file: file.write(text)
def edit(key): return texts[key].replace('old', 'Typed in the outage.')
def replace():
  put('tasks/.replaced.tmp', 'w', edit('replaced'))
  os.rename('tasks/.replaced.tmp', 'tasks/replaced.md')
texts = {key: open(f'tasks/{key}.md').read() for key in ['saved', 'replaced', 'known']}
os.stat('board/pending/moved.md'), os.stat('board/active'), os.stat('data'), os.stat('projects'), os.stat('by-tag')
calls = {
  'a name never looked up': lambda: os.stat('data/unread.yaml'),
  'a name that does not exist': lambda: os.stat('data/nothing.yaml'),
  'a folder never listed': lambda: os.listdir('data'),
  'a folder of values': lambda: os.listdir('by-tag'),
  'a list file': lambda: open('open.yaml').read(),
  'a file that is known': lambda: open('tasks/known.md').read(),
  'a save': lambda: put('tasks/saved.md', 'w', edit('saved')),
  'a save by rename': replace,
  'a move': lambda: os.rename('board/pending/moved.md', 'board/active/moved.md'),
  'a new folder': lambda: os.mkdir('projects/New'),
}
outcomes = {}
def attempt(name):
  began = time.monotonic()
  try: calls[name](); outcome = 'ok'
  except OSError as error: outcome = errno.errorcode[error.errno]
  outcomes[name] = [outcome, time.monotonic() - began]
print('ready', flush=True)
while not os.path.exists(os.environ['DOWN']): time.sleep(0.02)
threads = [threading.Thread(target=attempt, args=[name]) for name in calls]
for thread in threads: thread.start()
for thread in threads: thread.join()
print(json.dumps(outcomes))`;

it('while the database is away calls fail with EIO in time and texts are kept, and then the mount catches up', async () => {
  async function tryOn(driver, how) {
    const { box, teammate, proxy, drive } = await behindProxy(driver);
    const keys = ['saved', 'replaced', 'known', 'moved', 'unread'];
    await teammate.records(...keys.map((key) => ({ type: 'Task', key, title: key, description: 'old' })));
    await drive.settle();
    const caller = drive.background('python3 -', { input: CALLER, env: { DOWN: `${box.dir}/down` }, timeout: 80_000 });
    await caller.printed('ready');
    proxy.down(how);
    await teammate.records({ key: 'known', description: 'Missed.' }, { key: 'saved', hours: 2 });
    await teammate.records({ key: 'unread', $delete: true }, { type: 'Task', title: 'added' });
    const version = await teammate.version();
    await box.run('touch down');

    const outcomes = Object.entries(JSON.parse((await caller.done).stdout.split('\n')[1]));
    const story = `${driver}, ${how}: ${JSON.stringify(outcomes)}`;
    expect(
      outcomes.filter(([, [outcome]]) => outcome !== 'EIO'),
      story,
    ).toMatchObject([['a file that is known', ['ok', expect.anything()]]]);
    expect(Math.max(...outcomes.map(([, [, seconds]]) => seconds)), story).toBeLessThan(
      PROMISED_SECONDS + SLACK_SECONDS,
    );
    for (const key of ['saved', 'replaced']) {
      expect(await drive.read(`tasks/${key}.md.rejected`)).toContain('Typed in the outage.');
      expect(await drive.read(`tasks/${key}.md.error`)).toContain('is away');
    }

    proxy.up();
    await proxy.deliver();
    await comesToPrint(drive, 'tail -n 1 tasks/known.md', 'Missed.\n');
    expect(await drive.run('cd tasks; echo *.md')).toBe('added.md known.md moved.md replaced.md saved.md\n');
    expect(await teammate.version()).toBe(version);
    await drive.run('mv tasks/saved.md.rejected tasks/saved.md');
    expect(await box.query('{key: saved}')).toMatchObject([{ hours: 2, description: 'Typed in the outage.' }]);
    expect(troubleOf(drive)).toEqual([]);
  }
  await Promise.all(DRIVERS.flatMap((driver) => FAULTS.map((how) => tryOn(driver, how))));
});
