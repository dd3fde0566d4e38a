import fc from 'fast-check';
import { expect, it } from 'vitest';
import { commitDraft, draftNamed } from '../../src/repository/drafts/drafts.ts';
import { Repository } from '../../src/repository/repository.ts';
import { open } from '../../src/index.ts';
import { all, chores } from '../library/support.ts';
import { runs } from '../support/runs.ts';
import { drafting } from './support.ts';

const [SINGLE, MANY] = [
  ['partOf', 'next'],
  ['requires', 'relatesTo'],
];
const RELATIONS = [...SINGLE, ...MANY];
const UNIQUE = ['key', 'code'];
const TASKS = 4;

const task = fc.nat(TASKS);
const step = fc.oneof(
  fc.record({ on: task, field: fc.constant('hours'), value: fc.nat(3) }),
  fc.record({ on: task, field: fc.constantFrom(...UNIQUE), value: fc.constantFrom('a', 'b', null) }),
  fc.record({ on: task, field: fc.constantFrom(...RELATIONS), target: fc.option(task) }),
  fc.record({ on: task, field: fc.constant('comment') }),
  fc.record({ on: task, field: fc.constant('delete') }),
  fc.record({ field: fc.constant('create') }),
);
const steps = fc.array(step, { minLength: 2, maxLength: 5 });
const links = fc.array(fc.record({ on: task, field: fc.constantFrom(...RELATIONS), target: task }), {
  minLength: 4,
  maxLength: 6,
});

let titles = 0;

/** A step that is refused, as for a key that is taken, is left out. */
async function play(repo, side, list) {
  for (const { on = 0, field, value, target } of list) {
    const tasks = [...(await tasksOf(repo)).values()];
    const [one, other] = [tasks[on % tasks.length], target === null ? null : tasks[target % tasks.length]?.uid];
    const act = async () => {
      if (field === 'create' || one === undefined) return repo.create({ type: 'Task', title: `T${++titles}` });
      if (field === 'delete') return repo.delete(one.uid);
      if (MANY.includes(field) && other) return repo.set(one.uid, { [field]: [...new Set([...one[field], other])] });
      if (field !== 'comment') return repo.set(one.uid, { [field]: RELATIONS.includes(field) ? other : value });
      const { text, base } = await repo.read(`tasks/${one.title}.md`);
      return repo.save(
        `tasks/${one.title}.md`,
        text.replace(side === 'draft' ? /^status/m : /^---$(?=\n\n)/m, `# by ${side}\n$&`),
        { base },
      );
    };
    await act().catch((error) => (error.name === 'Refusal' ? null : Promise.reject(error)));
  }
}

/** By uid, with each relation as a list of uids. A target that is gone is undefined. */
async function tasksOf(repo, withTexts = false) {
  const tasks = await all(repo.query({ where: { type: 'Task' } }));
  const uidOf = (ref) => tasks.find(({ uid, key }) => ref === uid || ref === key)?.uid;
  for (const one of tasks) {
    for (const field of RELATIONS) one[field] = [one[field] ?? []].flat().map(uidOf);
    if (withTexts) one.text = (await repo.read(`tasks/${one.title}.md`)).text;
  }
  return new Map(tasks.map((one) => [one.uid, one]));
}

function expectSound(merged) {
  const tasks = [...merged.values()];
  expect(tasks.flatMap((one) => RELATIONS.flatMap((field) => one[field]))).not.toContain(undefined);
  for (const field of UNIQUE) {
    const values = tasks.flatMap((one) => one[field] ?? []);
    expect(values, field).toEqual([...new Set(values)]);
  }
}

/** A side has no say in what it has deleted, nor in the links to that. */
function expectNothingLost(base, sides, merged) {
  for (const uid of sides.flatMap((side) => [...side.keys()]))
    if (!base.has(uid) || sides.every((side) => side.has(uid))) expect([...merged.keys()]).toContain(uid);
  for (const [uid, result] of merged) {
    const expectKept = (name, read, target = uid) => {
      const says = sides.filter((side) => side.has(uid) && side.has(target)).map((side) => read(side.get(uid)));
      const changed = [...new Set(says)].filter((value) => !base.has(uid) || value !== read(base.get(uid)));
      if (says.length > 0 && changed.length < 2)
        expect(read(result), `${result.title}: ${name}`).toBe([...changed, ...says][0]);
    };
    const isWantedElsewhere = (field, value) =>
      sides.some((side) => [...side.values()].some((one) => one.uid !== uid && value && one[field] === value));
    expectKept('hours', (one) => one.hours);
    for (const side of ['draft', 'present'])
      expectKept(`comment of the ${side}`, (one) => one.text.includes(`# by ${side}`));
    for (const field of UNIQUE)
      if (!sides.some((side) => isWantedElsewhere(field, side.get(uid)?.[field])))
        expectKept(field, (one) => one[field]);
    for (const field of RELATIONS) {
      const values = new Set([base, ...sides].flatMap((side) => side.get(uid)?.[field].join() ?? []));
      const isPointedElsewhere = (target) => sides.some((side) => !side.has(target) && side.get(uid)?.[field].length);
      const isContested = (target) => SINGLE.includes(field) && (values.size > 2 || isPointedElsewhere(target));
      for (const target of [...merged.keys()].filter((one) => !isContested(one)))
        expectKept(`${field} ${merged.get(target).title}`, (one) => one[field].includes(target), target);
    }
  }
}

it('merges random changes of both sides soundly, loses nothing that only one made, and is undone whole', async () => {
  const start = await chores();
  const { box, present, store } = await drafting(start);
  await present.delete('home');
  await present.create({ type: 'Field', key: 'code', dataType: 'plaintext', unique: true });
  const core = new Repository(store, 'ann');
  let drafts = 0;
  await fc.assert(
    fc.asyncProperty(links, steps, steps, fc.constantFrom('draft', 'present'), async (first, ours, theirs, prefer) => {
      const missing = Math.max(0, TASKS - (await tasksOf(present)).size);
      for (const uid of [...(await tasksOf(present)).keys()].slice(TASKS)) await present.delete(uid);
      await play(present, 'base', [...Array.from({ length: missing }, () => ({ field: 'create' })), ...first]);
      const [base, name] = [await tasksOf(present, true), `d${++drafts}`];
      await store.drafts.begin(name, 'bot');
      const draft = await open({ db: box.db, repo: box.repo, draft: name });
      await Promise.all([play(draft, 'draft', ours), play(present, 'present', theirs)]);
      const sides = await Promise.all([tasksOf(draft, true), tasksOf(present, true)]).finally(() => draft.close());

      const { isEmpty } = await commitDraft(core, await draftNamed(store, name), { prefer, dryRun: false });
      const merged = await tasksOf(present, true);
      expectSound(merged);
      expectNothingLost(base, sides, merged);
      if (!isEmpty) await present.undo();
      expect(await tasksOf(present, true)).toEqual(sides[1]);
    }),
    { ...runs(12), endOnFailure: true },
  );
}, 600_000);
