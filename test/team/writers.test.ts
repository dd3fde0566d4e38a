import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';
import { succeeded } from '../support/run.ts';
import { repeats } from '../support/runs.ts';
import { TRACKER } from '../support/tracker.ts';
import { survey, textsOf, troubleOf } from './teammate.ts';

const SCRIPT = fileURLToPath(new URL('writer.py', import.meta.url));
const WRITERS = ['w1', 'w2', 'w3', 'w4'];
const KEYS = ['one', 'two', 'three'];
const SAVES = repeats(300, 1000);
const TIMEOUT_MS = 400_000;

const filler = Array.from({ length: 100 }, (_, n) => `filler ${n} ${'.'.repeat(70)}`);
const fields = ['key', ...WRITERS, 'baton', 'tags'];
const REPOSITORY = {
  configs: [
    ...WRITERS.map((key) => ({ type: 'Field', key, dataType: 'integer' })),
    { type: 'Field', key: 'baton', dataType: 'plaintext' },
    { type: 'Type', key: 'Sheet', fields: [...fields.slice(1), 'title', 'description'] },
    { type: 'View', key: 'sheet', preamble: fields, viewContent: '# {title}\n\n{description}' },
    { type: 'Navigation', key: 'sheets', path: 'sheets/{key}', where: { type: 'Sheet' }, view: 'sheet' },
    { type: 'Navigation', key: 'listed', path: 'all', query: { filters: { type: 'Sheet' } } },
  ],
  records: KEYS.map((key) => ({
    ...Object.fromEntries(WRITERS.map((writer) => [writer, 0])),
    type: 'Sheet',
    key,
    title: key,
    baton: 'start',
    tags: ['start'],
    description: [...filler, ...WRITERS.map((writer) => `${writer} says 0`)].join('\n'),
  })),
};

it(
  'four mounts that save the same files hundreds of times lose nothing, and refuse only what overlaps',
  async () => {
    const box = sandbox();
    await box.importYaml(JSON.stringify(REPOSITORY));
    const drives = await Promise.all(
      WRITERS.map((author, n) => box.mount({ author, driver: n < 3 ? 'native' : 'portable' })),
    );
    const paths = KEYS.map((key) => `sheets/${key}.md`);
    await drives[0].run(`sed -i '/^  - start/d; s/^tags:.*/tags: [start]/' ${paths.join(' ')}`);
    await Promise.all(drives.map((drive) => drive.settle()));
    const { version } = await drives[0].status();

    const runAll = (task: string) =>
      drives.map(async ({ dir, record }, n) => {
        // libfuse 2 by itself fails an `open` with ENOENT when a rename on the same mount has just replaced the file.
        const env = { IN_PLACE: record.driver === 'portable' ? '1' : undefined };
        const running = box.start('python3', [SCRIPT, WRITERS[n], task, ...paths], {
          cwd: dir,
          env,
          timeout: TIMEOUT_MS,
        });
        return succeeded(await running.done, `${WRITERS[n]} ${task}`).stdout;
      });
    const readers = Promise.all(runAll(`until:${box.dir}/done`));
    const writers = Promise.all(runAll(String(SAVES / WRITERS.length))).finally(() => box.run('touch done'));
    const [reads, said] = await Promise.all([readers, writers]);
    expect(Math.min(...reads.map(Number))).toBeGreaterThan(20);

    const saves = said.flatMap((lines) => lines.trimEnd().split('\n')).map((line) => JSON.parse(line));
    const [refused, acknowledged] = [saves.filter(({ error }) => error), saves.filter(({ error }) => !error)];
    expect(saves).toHaveLength(SAVES);
    expect(refused.filter(({ kind, error, kept }) => kind !== 'baton' || error !== 'EBADMSG' || !kept)).toEqual([]);
    for (const key of KEYS) {
      const of = (kind: string) => acknowledged.filter((save) => save.file === `${key}.md` && save.kind === kind);
      const [sheet] = await box.query(`{key: ${key}}`);
      expect(sheet.tags.toSorted()).toEqual(['start', ...of('tag').map(({ by, n }) => `${by}-${n}`)].toSorted());
      const last = WRITERS.map((writer) => of('own').findLast(({ by }) => by === writer).n);
      expect(WRITERS.map((writer) => sheet[writer])).toEqual(last);
      expect(sheet.description).toBe(
        [...filler, ...WRITERS.map((writer, n) => `${writer} says ${last[n]}`)].join('\n'),
      );
      const handedTo = new Map(of('baton').map(({ from, by, n }) => [from, `${by}-${n}`]));
      expect(of('baton').reduce((holder) => handedTo.get(holder), 'start')).toBe(sheet.baton);
    }

    expect((await drives[0].status()).version).toBe(version + acknowledged.length);
    const trees = await Promise.all(
      drives.map(async (drive) => {
        await drive.run('rm -f sheets/*.rejected sheets/*.error sheets/*.tmp');
        return textsOf(await survey(box, drive.dir));
      }),
    );
    for (const tree of trees.slice(1)) expect(tree).toEqual(trees[0]);
    expect(drives.flatMap((drive) => troubleOf(drive))).toEqual([]);
  },
  TIMEOUT_MS,
);

/** Saves texts of very different sizes, each of which says how long it is. */
const RESIZER = `import random, time
dice = random.Random(1)
for _ in range(150):
  count = dice.randrange(1, 9000)
  with open('tasks/one.md', 'w') as file: file.write(f'# one\\n\\n{count} {dice.choice("abc") * count} end\\n')
  time.sleep(dice.random() * 0.05)`;

/** Takes one read for the whole file, as many programs do. */
const HASTY_READER = `import os, re, time
seen = set()
while not os.path.exists(os.environ['DONE']):
  file = os.open('tasks/one.md', os.O_RDONLY)
  data = os.read(file, 100000)
  os.close(file)
  parts = re.search(rb'\\n(\\d+) (a+|b+|c+) end\\n\\Z', data)
  assert parts and len(parts[2]) == int(parts[1]), f'{len(data)} bytes: {data[:80]} … {data[-20:]}'
  seen.add(data)
  time.sleep(0.001)
print(len(seen))`;

it('a file whose size keeps changing is never read cut short, padded or blended, on any mount', async () => {
  const box = sandbox();
  await box.importYaml(TRACKER);
  await box.importYaml('[{type: Task, key: one, title: one, description: 1 a end}]');
  const drives = await Promise.all([box.mount(), box.mount(), box.mount({ readOnly: true })]);
  const options = { env: { DONE: `${box.dir}/done` }, timeout: 80_000 };
  const [, ...versionsSeen] = await Promise.all([
    drives[0].run('python3 -; touch "$DONE"', { ...options, input: RESIZER }),
    ...drives.map((drive) => drive.run('python3 -', { ...options, input: HASTY_READER })),
  ]);
  expect(Math.min(...versionsSeen.map(Number))).toBeGreaterThan(10);
});
