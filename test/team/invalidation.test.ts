import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { Failure } from '../../src/model/failure.ts';
import { MAX_TOLD_CHANGES } from '../../src/store/read/history.ts';
import { type Mounted, sandbox } from '../support/mount.ts';
import { repeats } from '../support/runs.ts';
import { TRACKER } from '../support/tracker.ts';
import { survey, type Survey, type Teammate, teammateOf, textsOf, troubleOf } from './teammate.ts';

const SEED = Number(process.env.ENTITYFS_TEST_SEED ?? 1);
const ROUNDS = Number(process.env.ENTITYFS_TEST_ROUNDS ?? repeats(10, 20));

/** Beside the tracker's own: each way in which a name or a text can hang on another entity. */
const MORE = `
configs:
  - {type: Type, key: Ballast, fields: [title]}
  - {type: View, key: card, viewContent: "# {title}\\n\\nIn {partOf.title}.\\n\\n## Needed by\\n\\n{requiredBy|view:row}"}
  - {type: Navigation, key: cards, path: "cards/{key}", where: {type: Task, priority: p1}, view: card}
  - {type: Navigation, key: by-project, path: "by-project/{partOf}/{priority}-{title}", where: {type: Task}}
  - {type: Navigation, key: at-home, path: "at-home/{title}", where: {type: Task, partOf: home}, includes: {requires: {title: true}}}
  - {type: Navigation, key: early, path: "early/{title}", where: {type: Task, status: pending}, limit: 2, includes: {hours: true}}
  - {type: Navigation, key: needed, path: "needed/{key}", where: {type: Task, requiredBy: {op: empty, value: false}}, includes: {title: true}}
  - {type: Navigation, key: longest, path: longest, query: {filters: {type: Task}, orderBy: ["!hours"], pagination: {limit: 2}, includes: {title: true, partOf: {title: true}}}}
  - type: Navigation
    key: shelves
    path: "shelves/{key}/"
    where: {type: Project}
    children:
      - {path: "{parent.title} list", query: {filters: {type: Task, partOf: "{uid}"}, includes: {title: true}}}
      - {path: "alike/{key}", where: {type: Task, title: "{parent.title}"}, includes: {status: true}}
`;

/** Makes a transaction too large to be told change by change. */
const BALLAST = Array.from({ length: MAX_TOLD_CHANGES }, () => ({ type: 'Ballast' }));

const TASKS = ['a', 'b', 'c', 'd', 'e', 'f'];
const PROJECTS = ['home', 'work', 'yard'];
const oneOf = (values) => fc.constantFrom(...values);
const orNone = (values) => oneOf([...values, null]);
const [task, project, title] = [oneOf(TASKS), oneOf(PROJECTS), oneOf(['Mop', 'Dust', 'Home', 'a:b', 'a/b', 'Mop (b)'])];

const TASK_FIELDS = {
  title,
  status: oneOf(['pending', 'active', 'complete']),
  priority: orNone(['p1', 'p2']),
  hours: orNone([1, 20, 300]),
  tags: fc.subarray(['wet', 'dry']),
  description: orNone(['One.', 'Two.', 'A longer one.']),
  partOf: orNone(PROJECTS),
  requires: fc.subarray(TASKS, { maxLength: 1 }),
};
const oneField = (fields) => fc.oneof(...Object.entries(fields).map(([key, value]) => fc.record({ [key]: value })));
const update = (ref, fields) => fc.tuple(ref, oneField(fields)).map(([$ref, values]) => ({ $ref, ...values }));

const record = fc.oneof(
  { weight: 10, arbitrary: update(task, { ...TASK_FIELDS, key: task }) },
  { weight: 4, arbitrary: update(project, { title, key: project, description: TASK_FIELDS.description }) },
  { weight: 3, arbitrary: fc.record({ type: fc.constant('Task'), key: task, ...TASK_FIELDS }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constant('Project'), key: project, title }) },
  { weight: 2, arbitrary: fc.record({ key: fc.oneof(task, project), $delete: fc.constant(true) }) },
);

const config = oneOf([
  { key: 'row', viewContent: '- {title} ({status})' },
  { key: 'row', viewContent: '* {title}: {priority}' },
  { key: 'task', preamble: ['key', 'status'] },
  { key: 'task', preamble: ['key', 'tags', 'partOf'] },
  { key: 'cards', path: 'cards/{title}' },
  { key: 'cards', path: 'tasks/{key}' },
  { key: 'cards', where: { type: 'Task', priority: 'p2' } },
  { key: 'early', limit: 3 },
  { key: 'projects', path: 'projects/{key}/' },
  { key: 'data', includes: { description: true } },
  { key: 'open', query: { filters: { type: 'Task', status: 'pending' }, includes: { title: true } } },
  { key: 'Task', fields: [['remove', 'status'], ['insert', 'status']] }, // prettier-ignore
  { key: 'extra', type: 'Navigation', path: 'board/{status}/more/{key}', where: { type: 'Task' } },
  { key: 'extra', $delete: true },
  { key: 'by-tag', $delete: true },
]);

/** Edits as typed. Some change only the saved text, and no entity. */
const typing = fc.record({
  nth: fc.nat(),
  edit: oneOf(['$a # a comment', '/^key:/s/$/ # mine/', 's/^- /-  /', 's/pending/active/', 's/Mop/Dust/']),
});

const change = fc.oneof(
  { weight: 14, arbitrary: fc.record({ records: fc.array(record, { minLength: 1, maxLength: 2 }) }) },
  { weight: 2, arbitrary: fc.record({ config }) },
  { weight: 2, arbitrary: fc.record({ typing }) },
  { weight: 1, arbitrary: fc.constant({ undo: true }) },
  {
    weight: 1,
    arbitrary: fc.record({ records: fc.array(record, { minLength: 1, maxLength: 1 }), inBulk: fc.constant(true) }),
  },
);

const CRAWL = 'echo crawling; until test -e "$DONE"; do grep -r --exclude-dir=.binder nothing . || true; done';

/** A change that does not fit the repository as it is then is refused, which changes nothing. */
async function make(step, teammate: Teammate, editor: Mounted, shown: Survey) {
  if (step.typing) {
    const files = Object.keys(shown).filter((path) => shown[path] && /^(tasks|projects|data|open)/.test(path));
    const env = { FILE: files.toSorted()[step.typing.nth % files.length], EDIT: step.typing.edit };
    await editor.settle();
    return editor.sh('text=$(sed "$EDIT" "$FILE"); echo "$text" > "$FILE"', { env });
  }
  const records = step.inBulk ? [...step.records, ...BALLAST] : step.records;
  const done = step.undo ? teammate.undo() : step.config ? teammate.configs(step.config) : teammate.records(...records);
  await done.catch((error) => expect(error).toBeInstanceOf(Failure));
}

it(
  'after any changes made elsewhere, a mount that has read everything shows what a fresh one shows',
  async () => {
    const box = sandbox();
    const teammate = await teammateOf(box);
    onTestFinished(teammate.close);
    await teammate.importText(TRACKER);
    await teammate.importText(MORE);
    await teammate.records(
      { type: 'Project', key: 'work', title: 'Mop' },
      ...TASKS.slice(0, 4).map((key, n) => {
        const partOf = PROJECTS[n % 2];
        return { type: 'Task', key, title: n < 2 ? 'Mop' : 'Dust', priority: 'p1', hours: n, tags: ['wet'], partOf };
      }),
    );
    const [editor, ...warm] = await Promise.all([
      box.mount(),
      box.mount(),
      box.mount({ readOnly: true }),
      box.mount({ driver: 'portable' }),
    ]);
    const last = await Promise.all(warm.map(({ dir }) => survey(box, dir)));
    const start = await teammate.version();
    const everSeen = new Set<string>();

    const rounds = fc.sample(fc.array(change, { minLength: 1, maxLength: 4 }), { seed: SEED, numRuns: ROUNDS });
    for (const [round, changes] of rounds.entries()) {
      // Every other round the changes meet calls under way, whose answers must not be kept past them.
      const env = { DONE: `${box.dir}/round${round}` };
      const crawlers = round % 2 === 0 ? [] : warm.slice(0, 2).map((drive) => drive.background(CRAWL, { env }));
      await Promise.all(crawlers.map((crawler) => crawler.printed('crawling')));
      for (const step of changes) await make(step, teammate, editor, last[0]);
      writeFileSync(env.DONE, '');
      for (const { done } of crawlers)
        expect((await done).stderr.replace(/^.*No such file or directory\n/gm, '')).toBe('');
      // The past is worked out anew for each version, so it owes nothing to invalidation.
      const fresh = textsOf(await survey(box, `${editor.dir}/.binder/history/${await teammate.version()}`));
      for (const path of [...Object.keys(last[0]), ...Object.keys(fresh)]) everSeen.add(path);
      for (const [n, drive] of warm.entries()) {
        // It keeps nothing in the kernel and is slow to walk, so it takes several rounds at a time.
        if (drive.record.driver === 'portable' && round % 5 !== 4) continue;
        const story = `mount ${n}, round ${round}: ${JSON.stringify(changes)}`;
        await drive.settle();
        const now = await survey(box, drive.dir, round % 3 === 2 ? [] : everSeen).catch((error) => {
          throw new Error(`${story}\n${error.message}`);
        });
        expect(textsOf(now), story).toEqual(fresh);
        const unstamped = Object.entries(now).filter(([path, file]) => {
          const before = last[n][path];
          return file && before && file[0] !== before[0] && file[1] === before[1];
        });
        expect(unstamped, story).toEqual([]);
        last[n] = now;
      }
    }

    expect(await teammate.version()).toBeGreaterThan(start + ROUNDS / 2);
    expect(textsOf(await survey(box, (await box.mount()).dir))).toEqual(textsOf(last[0]));
    expect(warm.flatMap((drive) => troubleOf(drive))).toEqual([]);
  },
  30_000 + ROUNDS * 6000,
);
