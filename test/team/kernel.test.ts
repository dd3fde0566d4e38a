/** What the kernel's caches and locks would get wrong, were the mount careless of them. */
import { readFileSync, readlinkSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { eachDriver, type Mounted, suiteSandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';
import { comesToPrint, type Teammate, teammateOf, troubleOf } from './teammate.ts';

eachDriver((driver) => {
  const box = suiteSandbox();
  let teammate: Teammate;
  let drive: Mounted;
  let [tasks, pauses] = [0, 0];

  beforeAll(async () => {
    teammate = await teammateOf(box());
    await teammate.importText(TRACKER);
    drive = await box().mount({ driver });
  });
  afterAll(() => teammate.close());

  async function newTask(fields = {}) {
    const key = `t${++tasks}`;
    await teammate.records({ type: 'Task', key, title: key, description: 'old', ...fields });
    await drive.settle();
    return key;
  }

  /** Runs a Python script, whose `pause()` lasts until a teammate has acted and the mount knows of it. */
  async function around(script: string, action: () => Promise<unknown>): Promise<string> {
    const go = `${box().dir}/go${++pauses}`;
    const running = drive.background('python3 -', {
      input: `import errno, os, sys, time
def pause():
  print('paused', file=sys.stderr, flush=True)
  while not os.path.exists('${go}'): time.sleep(0.01)
${script}`,
    });
    await running.printed('paused');
    await action();
    await drive.settle();
    await box().run(`touch ${go}`);
    const { stdout, stderr } = await running.done;
    expect(stderr).toBe('paused\n');
    return stdout;
  }

  it('appends at the end of a file that has grown since it was opened', async () => {
    const key = await newTask();
    const script = `with open('tasks/${key}.md', 'a') as file: pause(); file.write('mine\\n')`;
    await around(script, () => teammate.records({ key, description: 'old\nand a good deal more' }));
    expect(await drive.read(`tasks/${key}.md`)).toMatch(/\n\nold\nand a good deal more\nmine\n$/);
  });

  it('shows the merged text after a save through the page cache, and the old one after a refusal', async () => {
    const key = await newTask();
    const rewrite = (from: string, to: string, between: string) => `
path = 'tasks/${key}.md'
try:
  with open(path, 'r+') as file:
    text = file.read(); ${between}; file.seek(0); file.write(text.replace('${from}', '${to}'))
except OSError as error: print(errno.errorcode[error.errno])
print(open(path).read().split()[4:], os.stat(path).st_size == len(open(path).read()))`;
    const merged = `['pending', 'hours:', '5', '---', '#', '${key}', 'new'] True\n`;
    expect(await around(rewrite('old', 'new', 'pause()'), () => teammate.records({ key, hours: 5 }))).toBe(merged);
    expect(await around(rewrite('pending', 'mending', 'pause()'), async () => {})).toBe(`EBADMSG\n${merged}`);
  });

  it('takes changes for a file that an editor’s temporary file has become', async () => {
    const key = await newTask();
    await drive.run(`sed -i 's/^old$/edited/' tasks/${key}.md; cat tasks/${key}.md`);
    await teammate.records({ key, description: 'theirs' });
    await comesToPrint(drive, `tail -n 1 tasks/${key}.md`, 'theirs\n');
  });

  it('gives one name to exactly one of two mounts that move different files there', async () => {
    const other = await box().mount({ driver });
    for (let round = 0; round < 5; round++) {
      const keys = [await newTask(), await newTask()];
      await other.settle();
      const said = await Promise.all(
        [drive, other].map((one, n) =>
          one.run('python3 -', {
            input: `import errno, os, time
os.stat('tasks/${keys[n]}.md'), os.mkdir('${box().dir}/${keys[n]}')
while not os.path.exists('${box().dir}/${keys[1 - n]}'): time.sleep(0.0005)
try: os.rename('tasks/${keys[n]}.md', 'tasks/Wanted ${round}.md'); print('ok')
except OSError as error: print(errno.errorcode[error.errno])`,
          }),
        ),
      );
      expect(said.toSorted()).toEqual(['EEXIST\n', 'ok\n']);
      expect(await box().query(`{title: Wanted ${round}}`)).toMatchObject([{ key: keys[said.indexOf('ok\n')] }]);
    }
  });

  it('lists each name that stays exactly once while the folder changes, and renders none for it', async () => {
    const keys = Array.from({ length: 1500 }, (_, n) => `many${n}`);
    await teammate.records(...keys.map((key) => ({ type: 'Task', key, title: key, tags: ['many'] })));
    await drive.settle();
    const { counters } = await drive.status();
    const script = `
names = os.scandir('by-tag/many')
first = [next(names).name for _ in range(10)]
pause()
print(*first, *(entry.name for entry in names))`;
    const listed = await around(script, () =>
      teammate.records(
        ...keys.filter((_, n) => n % 3 === 0).map((key) => ({ key, $delete: true })),
        ...Array.from({ length: 100 }, (_, n) => ({ type: 'Task', title: `added${n}`, tags: ['many'] })),
      ),
    );
    const staying = new Set(keys.filter((_, n) => n % 3 !== 0).map((key) => `${key}.md`));
    const names = listed.trim().split(' ');
    expect(names.filter((name) => staying.has(name)).toSorted()).toEqual([...staying].toSorted());
    expect((await drive.status()).counters.renders).toBe(counters.renders);
  });

  it.runIf(driver === 'native' && process.getuid!() === 0)(
    'keeps an open file, inode numbers and later changes when the kernel forgets all that it can',
    async () => {
      const [held, other] = [await newTask(), await newTask()];
      const script = `
inodes = lambda: [os.stat(f'tasks/{key}.md').st_ino for key in ['${held}', '${other}']]
before, file = inodes(), open('tasks/${held}.md')
os.listdir('tasks'), pause()
print(inodes() == before, file.read().split()[-1], *(open(f'tasks/{key}.md').read().split()[-1] for key in ['${held}', '${other}']))`;
      const said = await around(script, async () => {
        // A remount empties the kernel's cache of this mount's names.
        await box().run(`mount --internal-only -o remount '${drive.dir}'`);
        await teammate.records({ key: held, description: 'new' }, { key: other, description: 'new' });
      });
      expect(said).toBe('True old new new\n');
    },
  );

  it('is served from outside, with permissions checked by the kernel', () => {
    expect(readlinkSync(`/proc/${drive.pid}/cwd`)).toBe('/');
    const rows = readFileSync('/proc/self/mounts', 'utf8').split('\n');
    expect(rows.find((row) => row.includes(` ${drive.dir} `))).toContain('default_permissions');
    expect(troubleOf(drive)).toEqual([]);
  });
});
