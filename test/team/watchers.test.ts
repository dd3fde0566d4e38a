import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { MAX_TOLD_CHANGES } from '../../src/store/read/history.ts';
import { type Mounted, sandbox, suiteSandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';
import { type Teammate, teammateOf, troubleOf } from './teammate.ts';

const box = suiteSandbox();
let teammate: Teammate;
let drive: Mounted;
let [tasks, marks] = [0, 0];

beforeAll(async () => {
  teammate = await teammateOf(box());
  await teammate.importText(TRACKER);
  drive = await box().mount({ env: { ENTITYFS_TRACE: '1' } });
});
afterAll(() => teammate.close());

async function newTask(fields = {}) {
  const key = `t${++tasks}`;
  await teammate.records({ type: 'Task', key, title: key, ...fields });
  await drive.settle();
  return key;
}

/** The distinct events that inotifywait reports for some paths while something is done, sorted. */
async function heard(paths: string, action: () => Promise<unknown>, on = drive): Promise<string[]> {
  const mark = `${box().dir}/mark${++marks}`;
  const events = 'create,delete,modify,close_write,move,delete_self';
  const watcher = on.background(`mkdir ${mark}; exec inotifywait -m -e ${events} --format '%e %w%f' ${mark} ${paths}`);
  onTestFinished(() => watcher.kill());
  await watcher.printed('Watches established');
  await action();
  await on.settle();
  // One queue holds all events, so this one comes after the others.
  await box().run(`mkdir ${mark}/end`);
  await watcher.printed(`${mark}/end`);
  watcher.kill();
  const lines = (await watcher.done).stdout.split('\n').filter((line) => line !== '' && !line.includes(mark));
  return [...new Set(lines.map((line) => line.replace(',CLOSE', '')))].toSorted();
}

const written = (...paths: string[]) => paths.flatMap((path) => [`CLOSE_WRITE ${path}`, `MODIFY ${path}`]);
const created = (...paths: string[]) => paths.flatMap((path) => [`CREATE ${path}`, ...written(path)]);
const sorted = (...events: (string | string[])[]) => events.flat().toSorted();

describe('a watcher of a folder', () => {
  it('is told of a change made elsewhere with no call to prompt it, and then reads the new text', async () => {
    const key = await newTask();
    await drive.read(`tasks/${key}.md`);
    const watcher = drive.background(`cat "tasks/$(inotifywait -e close_write --format %f tasks)"`);
    await watcher.printed('Watches established');
    await teammate.records({ key, description: 'News.' });
    expect((await watcher.done).stdout).toContain('News.');
  });

  it('hears of files that are created, changed and deleted, though it never listed or read them', async () => {
    const [changed, deleted] = [await newTask(), await newTask()];
    const before = await teammate.version();
    const events = await heard('tasks', () =>
      teammate.records({ key: changed, hours: 1 }, { key: deleted, $delete: true }, { type: 'Task', title: 'Fresh' }),
    );
    expect(events).toEqual(
      sorted(written(`tasks/${changed}.md`), `DELETE tasks/${deleted}.md`, created('tasks/Fresh.md')),
    );
    expect(await teammate.version()).toBe(before + 1);
  });

  it('hears of a move on both sides, and of the files that embed or list the entity', async () => {
    const key = await newTask({ partOf: 'home' });
    await drive.run(`cat open.yaml projects/Home/index.md board/pending/${key}.md`);
    const events = await heard('. board/pending board/active projects/Home', () =>
      teammate.records({ key, status: 'active' }),
    );
    expect(events).toEqual(
      sorted(
        `DELETE board/pending/${key}.md`,
        created(`board/active/${key}.md`),
        written('./open.yaml', 'projects/Home/index.md', `projects/Home/${key}.md`),
      ),
    );
  });

  it('hears of folders that come and go', async () => {
    const key = await newTask({ tags: ['going', 'staying'] });
    await newTask({ tags: ['staying'] });
    await drive.run('cat by-tag/*/*');
    const events = await heard('by-tag projects', () =>
      teammate.records({ key, tags: ['coming'] }, { type: 'Project', key: 'shed', title: 'Shed' }),
    );
    expect(events).toEqual(['CREATE,ISDIR by-tag/coming', 'CREATE,ISDIR projects/Shed', 'DELETE,ISDIR by-tag/going']);
    await drive.run('cat projects/Shed/*');
    expect(await heard('projects', () => teammate.records({ key: 'shed', title: 'Barn' }))).toEqual([
      'CREATE,ISDIR projects/Barn',
      'DELETE,ISDIR projects/Shed',
    ]);
  });

  it('hears that the folder itself is gone', async () => {
    const key = await newTask({ tags: ['brief'] });
    await drive.run('cat by-tag/brief/*');
    expect(await heard('by-tag/brief', () => teammate.records({ key, tags: [] }))).toContain(
      'DELETE_SELF by-tag/brief/',
    );
  });

  it('hears of a name that passes to another entity', async () => {
    const [older, younger] = [await newTask({ title: 'Twin' }), await newTask({ title: 'Twin' })];
    expect(await heard('tasks', () => teammate.records({ key: older, $delete: true }))).toEqual(
      sorted(written('tasks/Twin.md'), `DELETE tasks/Twin (${younger}).md`),
    );
  });

  it('hears of a save on this mount once in its own folder, and in the others that show the entity', async () => {
    const key = await newTask();
    const events = await heard('tasks board/pending', () => drive.run(`echo More. >> tasks/${key}.md`));
    expect(events).toEqual(sorted(written(`tasks/${key}.md`, `board/pending/${key}.md`)));
  });

  it('hears of a change of config, and of its undo', async () => {
    const item = { type: 'Navigation', key: 'keys', path: 'keys/{key}', where: { type: 'Project' } };
    expect(await heard('. .binder/navigation', () => teammate.configs(item))).toEqual(
      expect.arrayContaining(['CREATE,ISDIR ./keys', ...created('.binder/navigation/keys.yaml')]),
    );
    expect(await heard('. .binder/navigation', () => teammate.undo())).toEqual(
      expect.arrayContaining(['DELETE .binder/navigation/keys.yaml', 'DELETE,ISDIR ./keys']),
    );
  });

  it('hears nothing of an entity that none of its files draw on', async () => {
    const key = await newTask();
    await drive.run('cat projects/Home/* open.yaml');
    expect(await heard('. board/active projects/Home', () => teammate.records({ key, hours: 1 }))).toEqual([]);
  });

  it('goes on hearing of a file that shows other entities, though no one reads it in between', async () => {
    await drive.run('cat projects/Home/index.md open.yaml');
    const key = await newTask({ partOf: 'home', status: 'active' });
    expect(await heard('. projects/Home', () => teammate.records({ key, title: 'Retitled' }))).toEqual(
      expect.arrayContaining(written('projects/Home/index.md', './open.yaml')),
    );
  });
});

describe('a watcher of a file', () => {
  it('hears of each change, and of its end', async () => {
    const key = await newTask();
    const path = `tasks/${key}.md`;
    await drive.read(path);
    for (const hours of [1, 2])
      expect(await heard(path, () => teammate.records({ key, hours }))).toEqual(written(path));
    expect(await heard(path, () => teammate.records({ key, $delete: true }))).toEqual([`DELETE_SELF ${path}`]);
  });

  it('hears of its end with its folder', async () => {
    const key = await newTask({ tags: ['passing'] });
    const path = `by-tag/passing/${key}.md`;
    expect(await heard(path, () => teammate.records({ key, tags: [] }))).toEqual([`DELETE_SELF ${path}`]);
  });

  it('that is open hears, as after an atomic replace, once it is closed', async () => {
    const key = await newTask();
    const path = `tasks/${key}.md`;
    const holder = drive.background(`exec 3< ${path}; echo open; exec sleep 60`);
    await holder.printed('open');
    const events = await heard(`tasks ${path}`, async () => {
      await teammate.records({ key, hours: 1 });
      await drive.settle();
      holder.kill();
      await holder.done;
    });
    expect(events).toEqual(sorted(written(path), `DELETE_SELF ${path}`));
  });

  it('on a read-only mount hears that the file was replaced', async () => {
    const key = await newTask();
    const readOnly = await box().mount({ readOnly: true });
    const events = await heard(`tasks/${key}.md`, () => teammate.records({ key, hours: 1 }), readOnly);
    expect(events).toEqual([`DELETE_SELF tasks/${key}.md`]);
  });
});

describe('the telling', () => {
  it('costs nothing for a folder that the kernel does not know', async () => {
    await teammate.configs({ type: 'Type', key: 'Note', fields: ['title'] });
    await teammate.configs({ type: 'Navigation', key: 'notes', path: 'notes/inner/{title}', where: { type: 'Note' } });
    await drive.settle();
    const [logged, { counters }] = [drive.log().length, await drive.status()];
    await teammate.records(...Array.from({ length: 200 }, (_, n) => ({ type: 'Note', title: `note ${n}` })));
    await drive.settle();
    expect(drive.log().slice(logged)).not.toMatch(/opcode: (?!FORGET|BATCH_FORGET|RELEASE)/);
    expect((await drive.status()).counters.renders).toBe(counters.renders);
  });

  it('changes nothing in a drive that has taken the place of a mount that was unmounted lazily', async () => {
    const [old, other] = [await box().mount(), sandbox()];
    const key = await newTask({ title: 'Start here' });
    await old.background(`cd tasks; echo inside; exec sleep 60`).printed('inside');
    await Promise.all([box().run(`fusermount3 -uz '${old.dir}'`), other.init()]);
    const next = await other.mount({ dir: old.dir });
    const before = await other.query();
    await teammate.records({ key, $delete: true }, { type: 'Task', title: 'Stray' });
    await old.settle();
    await next.settle();
    expect(await other.query()).toEqual(before);
    await next.unmount();
  });

  it('of a very large import is bounded', async () => {
    const notes = Array.from({ length: MAX_TOLD_CHANGES + 1 }, (_, n) => ({ type: 'Note', title: `many ${n}` }));
    const events = await heard('notes/inner', () => teammate.records(...notes));
    const made = events.filter((event) => event.startsWith('CREATE'));
    expect(made).toContain('CREATE notes/inner/many 0.yaml');
    expect(made.length).toBeLessThanOrEqual(1000);
    expect(troubleOf(drive)).toEqual([]);
  });
});
