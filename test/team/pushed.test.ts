import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MAX_TOLD_CHANGES } from '../../src/store/read/history.ts';
import { type Mounted, sandbox, suiteSandbox, until } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';
import { comesToPrint, type Teammate, teammateOf, troubleOf } from './teammate.ts';

const box = suiteSandbox();
let teammate: Teammate;
let theirs: Mounted;
let tasks = 0;

beforeAll(async () => {
  teammate = await teammateOf(box());
  await teammate.importText(TRACKER);
  theirs = await box().mount();
});
afterAll(() => teammate.close());

async function newTask(fields = {}) {
  const key = `t${++tasks}`;
  await teammate.records({ type: 'Task', key, title: key, description: 'old', ...fields });
  return key;
}

describe.each([
  ['a native mount', {}],
  ['a read-only mount', { readOnly: true }],
  ['a portable mount', { driver: 'portable' }],
])('%s', (_, options) => {
  let ours: Mounted;
  const comesToHave = (path: string) => comesToPrint(ours, `test ! -e '${path}' || echo there`, 'there\n');
  beforeAll(async () => void (ours = await box().mount(options)));

  it('shows a save made on another in contents, sizes, listings and the files that embed the entity', async () => {
    const key = await newTask({ partOf: 'home' });
    await comesToHave(`tasks/${key}.md`);
    const look = `cat tasks/${key}.md projects/Home/index.md open.yaml; stat -c %s tasks/${key}.md; ls board/*`;
    const stamp = `stat -c '%i %.Y' tasks/${key}.md`;
    const [before, [ino, mtime]] = [await ours.run(look), (await ours.run(stamp)).split(' ')];
    await theirs.settle();
    await theirs.run(`sed -i 's/pending/active/; s/^old$/a longer text/' tasks/${key}.md`);
    const after = await theirs.run(look);
    expect(after).not.toBe(before);
    await comesToPrint(ours, look, after);
    const [inoAfter, mtimeAfter] = (await ours.run(stamp)).split(' ');
    expect([inoAfter, Number(mtimeAfter) > Number(mtime)]).toEqual([ino, true]);
  });

  it('shows a name that it had found missing, and loses it again by undo', async () => {
    const probe = `if test -e tasks/t${tasks + 1}.md; then echo there; fi; ls tasks | grep -x t${tasks + 1}.md || true`;
    expect(await ours.run(probe)).toBe('');
    const key = await newTask();
    await comesToPrint(ours, probe, `there\n${key}.md\n`);
    await teammate.undo();
    await comesToPrint(ours, probe, '');
  });

  it('is reshaped by a config file saved on another, also for a shell that sits in a folder', async () => {
    const key = await newTask({ hours: 7 });
    const item = `.binder/navigation/shape-${key}.yaml`;
    await theirs.write(item, `path: shape-${key}/inner/{key}\nwhere: {type: Task, key: ${key}}\n`);
    await comesToHave(`shape-${key}/inner/${key}.yaml`);
    const inside = ours.background(
      `cd shape-${key}/inner; cat *; until test -e 7.yaml -a ! -e ${key}.yaml; do sleep 0.05; done; echo *`,
    );
    await inside.printed('hours: 7');
    await theirs.run(`sed -i 's/{key}/{hours}/' ${item}`);
    expect(await inside.done).toMatchObject({ code: 0, stdout: expect.stringMatching(/\n7\.yaml\n$/) });
  });

  it('lets a reader that has the file open read one whole version, whatever is saved meanwhile', async () => {
    const lines = (letter: string, count: number) => `${letter.repeat(99)}\n`.repeat(count).trimEnd();
    const key = await newTask({ description: lines('a', 4000) });
    await comesToHave(`tasks/${key}.md`);
    const reader = ours.background(`python3 -`, {
      input: `import os, time
path = 'tasks/${key}.md'
def whole():
  with open(path, 'rb') as file: return file.read()
def hold():
  file = os.open(path, os.O_RDONLY)
  return file, os.read(file, 100)
held = [hold()]
for letter in 'bc':
  print('waiting for', letter, flush=True)
  while letter.encode() * 99 not in whole(): time.sleep(0.02)
  held.append(hold())
print('waiting for the end', flush=True)
while os.path.exists(path): time.sleep(0.02)
for file, data in held:
  while part := os.read(file, 50000): data += part
  body = data.split(b'\\n\\n')[-1].split()
  print(*{line[:1].decode() + str(len(line)) for line in body}, len(body))`,
    });
    for (const [letter, count] of Object.entries({ b: 1000, c: 6000 })) {
      await reader.printed(`waiting for ${letter}`);
      await teammate.records({ key, description: lines(letter, count) });
    }
    await reader.printed('waiting for the end');
    await teammate.records({ key, $delete: true });
    const { stdout, stderr } = await reader.done;
    expect(stdout + stderr).toMatch(/end\na99 4000\nb99 1000\nc99 6000\n$/);
  });

  it.skipIf('readOnly' in options)('and another that race to move one file have exactly one winner', async () => {
    const keys = [await newTask(), await newTask(), await newTask(), await newTask()];
    await Promise.all([ours.settle(), theirs.settle()]);
    const racer = (drive: Mounted, me: string, other: string, to: string) =>
      drive.run('python3 -', {
        input: `import errno, os, time
for key in ${JSON.stringify(keys)}:
  os.stat(f'board/pending/{key}.md')
  os.mkdir(f'${box().dir}/{key}-${me}')
  while not os.path.exists(f'${box().dir}/{key}-${other}'): time.sleep(0.0005)
  try: os.rename(f'board/pending/{key}.md', f'board/${to}/{key}.md'); print('${to}')
  except OSError as error: print(errno.errorcode[error.errno])`,
      });
    // To one folder too: that the file is where both wanted it must not make both winners.
    for (const [round, to] of ['complete', 'active'].entries()) {
      await teammate.records(...keys.map((key) => ({ key, status: 'pending' })));
      await Promise.all([ours.settle(), theirs.settle()]);
      const [a, b] = [`a${round}`, `b${round}`];
      const said = await Promise.all([racer(ours, a, b, 'active'), racer(theirs, b, a, to)]);
      for (const [n, key] of keys.entries()) {
        const [{ status }] = await box().query(`{key: ${key}}`);
        expect(said.map((lines) => lines.split('\n')[n]).toSorted()).toEqual(['ENOENT', status]);
      }
    }
  });

  it('logged no error on the way', () => expect(troubleOf(ours)).toEqual([]));
});

it('an import too large to tell change by change shows everywhere, and one change then renders only its own files', async () => {
  const large = sandbox();
  const other = await teammateOf(large);
  await other.importText(TRACKER);
  await other.records({ type: 'Task', key: 'n0', title: 'n0', description: 'old', partOf: 'home' });
  const [drive, readOnly] = await Promise.all([large.mount(), large.mount({ readOnly: true })]);
  const look = 'cat tasks/n0.md projects/Home/index.md | grep -cE "^(new|- n)"; ls tasks | wc -l';
  for (const one of [drive, readOnly]) expect(await one.run(look)).toBe('1\n1\n');

  const count = 10_000;
  expect(count).toBeGreaterThan(MAX_TOLD_CHANGES);
  const made = Array.from({ length: count - 1 }, (_, n) => ({ type: 'Task', key: `n${n + 1}`, title: `n${n + 1}` }));
  await other.records({ key: 'n0', description: 'new' }, ...made, { key: 'n1', partOf: 'home' });
  for (const one of [drive, readOnly]) await comesToPrint(one, look, `3\n${count}\n`);

  const grep = '{ grep -rl needle tasks projects open.yaml || test $? = 1; } | sort';
  const renders = async () => (await drive.status()).counters.renders;
  await drive.settle();
  expect(await drive.run(grep)).toBe('');
  const before = await renders();
  expect(before).toBeGreaterThan(count);
  await other.records({ key: 'n1', description: 'needle' });
  const version = await other.version();
  await other.close();
  await until(async () => (await drive.status()).version === version);
  await drive.settle();
  expect(await drive.run(grep)).toBe('projects/Home/n1.md\ntasks/n1.md\n');
  // The third is the project's index, which has a line for the task.
  expect((await renders()) - before).toBe(3);
});
