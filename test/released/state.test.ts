/** What release 8df1d89 wrote opens whole. story.sh says what it holds. */
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { proseOf } from '../store/records.ts';
import { anyDriver, type Mounted, type Sandbox, sandbox } from '../support/mount.ts';
import { freshRepositoryName, sql, testDatabaseUrl } from '../support/postgres.ts';
import { fixture, fixturePath } from './fixtures.ts';
import { changesOf, contentsOf, FILES_SCRIPT, historyFolders, PLACE, REPOSITORY } from './trees.js';

const SHOWN = JSON.parse(fixture('shown.json'));

async function read(box: Sandbox, folders: readonly string[]) {
  const { code, stdout, stderr } = await box.start('python3', [FILES_SCRIPT, 'read', ...folders]).done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout).map(contentsOf);
}

async function write(box: Sandbox, folder: string, name: string): Promise<void> {
  const input = fixture(name).replaceAll(PLACE, box.dir);
  await box.run('python3 "$SCRIPT" write "$FOLDER"', { input, env: { SCRIPT: FILES_SCRIPT, FOLDER: folder } });
}

/** A machine on which the release was at work. The dump names its schema, so it gets a database of its own. */
async function releasedMachine(more = ''): Promise<Sandbox> {
  const [database, url] = [freshRepositoryName(), new URL(testDatabaseUrl())];
  url.pathname = `/${database}`;
  await sql(`create database ${database}`);
  onTestFinished(async () => void (await sql(`drop database ${database} with (force)`)));
  await sql(fixture('database.sql') + more, url.href);
  const box = sandbox({ db: url.href, repo: REPOSITORY, author: 'writer' });
  await write(box, join(box.home, 'local'), 'local-state.json');
  return box;
}

/** Has the functions of the release commit one more task. */
function newTaskSql(key: string, fields: object, words: unknown[] = []): string {
  const records = [[-1, '0123456789a', key, 'Task', fields, null]];
  const terms = Object.entries({ type: 'Task', ...fields }).flatMap(([field, name]) =>
    field === 'description' ? [] : [[-1, field, name, 'Task']],
  );
  const ids = { record: { highest: 0, new: 1 }, config: { highest: 0, new: 0 } };
  const step = JSON.stringify({ id: randomUUID(), author: 'old', undoes: '{}', size: 1, records, terms, words, ids });
  return `;
    set search_path = ${REPOSITORY};
    select commit_transaction('${step}', jsonb_build_object('version', (select version from head)), 9007199254740991)`;
}

/** Later releases may add config files of their own under `.binder/`, and nothing else. */
function promisedPart(tree: Record<string, unknown>, promised: Record<string, unknown>) {
  return Object.fromEntries(Object.entries(tree).filter(([path]) => path in promised || !path.startsWith('.binder/')));
}

async function expectWhole(box: Sandbox, drive: Mounted, shownFiles: Record<string, unknown>): Promise<void> {
  const [files, ...history] = await read(box, [drive.dir, ...historyFolders(drive.dir, SHOWN.log)]);
  expect(promisedPart(files, shownFiles)).toEqual(shownFiles);
  const everShown = Object.assign({}, ...SHOWN.history);
  expect(changesOf(history.map((tree) => promisedPart(tree, everShown)))).toEqual(SHOWN.history);
  const [log, entities] = await Promise.all([box.json(['log']), box.json(['query'])]);
  expect(log).toMatchObject(SHOWN.log);
  expect(entities).toMatchObject(SHOWN.entities);
}

/** The uids of what the log saw deleted, by file name or title. */
function deletedUids(...names: string[]): string[] {
  const deleted = SHOWN.log.flatMap(({ changes }) => changes).filter(({ action }) => action === 'delete');
  return names.map((name) => deleted.find(({ title, fields }) => (fields.fileName?.from ?? title) === name).uid);
}

describe('a database and a local state of the release', () => {
  it('upload no loose file when a teammate starts sharing, but only with share on their own machine', async () => {
    const box = await releasedMachine();
    const teammate = sandbox({ db: box.db, repo: REPOSITORY });
    const attached = async () =>
      (await teammate.json(['log'])).flatMap(({ changes }) => changes.filter(({ type }) => type === '$attachment'));
    await teammate.ok(['share']);
    const drive = await box.mount({ dir: join(box.dir, 'drive') });
    await drive.settle();
    expect(await attached()).toEqual([]);

    const { shared } = await box.json(['share']);
    expect(shared).not.toEqual([]);
    expect((await attached()).map(({ path }) => path)).toEqual(expect.arrayContaining(shared));
    const [files] = await read(box, [drive.dir]);
    expect(files).toMatchObject(SHOWN.files);
  });

  anyDriver((driver) => {
    it('show the same files, history, log, entities and status, and the refusal and the trash still work', async () => {
      const box = await releasedMachine();
      const drive = await box.mount({ dir: join(box.dir, 'drive'), driver });
      await expectWhole(box, drive, SHOWN.files);
      expect(await box.json(['status', drive.dir])).toMatchObject(SHOWN.status);
      expect(await drive.run('tasks/list.sh')).toContain('Mend the gate.md');

      // The status was the conflict. Without the kept base, the text would take back the priority and the date.
      await drive.run('cd tasks; mv "Paint the fence.md.rejected" "Paint the fence.md"');
      expect((await drive.list('tasks')).filter((name) => name.startsWith('Paint'))).toEqual(['Paint the fence.md']);

      await drive.run('mv ".trash/Drain the hose.md" tasks/; mv .trash/sheds garden/');
      const [files] = await read(box, [drive.dir]);
      for (const inner of ['roof.md', 'key.txt', 'tools/spade.md'])
        expect(files[`garden/sheds/${inner}`]).toBe(SHOWN.files[`.trash/sheds/${inner}`]);
      expect(files['tasks/Drain the hose.md']).toBe(SHOWN.files['.trash/Drain the hose.md']);
      expect(await drive.list('.trash')).toEqual([]);

      const entities = await box.json(['query']);
      expect(entities.find(({ key }) => key === 'fence')).toMatchObject({
        status: 'active',
        description: 'Three coats. Stir first.',
        priority: 'p1',
        dueDate: '2031-06-01',
      });
      const back = deletedUids('Drain the hose', 'sheds', 'roof.md', 'tools', 'spade.md');
      const uids = (all) => all.map(({ uid }) => uid);
      expect(uids(entities).toSorted()).toEqual([...uids(SHOWN.entities), ...back].toSorted());
    });
  });

  it('give each place its own loose files, and tell a second import what has changed where', async () => {
    const box = await releasedMachine();
    const second = await box.mount({ dir: join(box.dir, 'second') });
    expect(await second.read('scratch.txt')).toBe('Only at the second place.\n');
    expect(await second.list()).not.toContain('.trash');

    const drive = await box.mount({ dir: join(box.dir, 'drive') });
    await write(box, 'garden', 'garden.json');
    await box.run(`echo '{"new": 1}' > garden/.obsidian/app.json; echo Sieve it. >> garden/compost.md`);
    await box.ok(['import', 'garden', '--type', 'Plant']);
    expect(await drive.run('cd garden; cat shopping.txt .obsidian/app.json compost.md; find . -name "*~"')).toBe(
      'Twine.\nAnd labels.\n{"new": 1}\nTurn it in spring.\nSieve it.\n',
    );
    expect(await drive.read('garden/beds/north/leeks.md')).toContain('rows: several');
  });

  it('have the links that the release stored as mere text', async () => {
    const box = await releasedMachine(newTaskSql('linker', { title: 'Linker', description: '[[mend the gate]]' }));
    expect(await box.query('{links: gate}')).toMatchObject([{ key: 'linker' }]);
  });

  it('keep a large text that the release stored whole, and find each of its states', async () => {
    const description = `opening ${proseOf(9000)}closing`;
    const words = ['opening:1 _part:6001', 'closing:1 _part:6001'].map((vector) => [-1, false, vector]);
    const box = await releasedMachine(newTaskSql('long', { title: 'Long', description }, words));
    expect(await box.json(['search', 'opening closing'])).toMatchObject([{ key: 'long' }, { key: 'long' }]);
    const exported = await box.ok(['export', '-']);
    const drive = await box.mount({ dir: join(box.dir, 'drive') });
    const text = await drive.read('tasks/Long.md');
    await drive.run('sed -i s/closing/ending/ tasks/Long.md');
    expect(await box.json(['search', 'opening ending -closing'])).toMatchObject([{ key: 'long' }, { key: 'long' }]);

    const past = await box.mount({ dir: join(box.dir, 'past'), at: String(SHOWN.log.length + 1) });
    expect(await past.read('tasks/Long.md')).toBe(text);
    expect(await past.list('.binder/search/opening closing -ending')).toEqual(['Long.md']);
    const stateIn = (lines: string) => lines.split('\n').find((line) => line.includes('closing'));
    expect(stateIn(await box.ok(['export', '-']))).toBe(stateIn(exported));
  });

  it('can be searched and saved, keep the text as typed, and undo what the release did', async () => {
    const box = await releasedMachine();
    expect(await box.json(['search', 'hinge'])).toMatchObject([{ path: 'tasks/Mend the gate.md', key: 'gate' }]);
    const drive = await box.mount({ dir: join(box.dir, 'drive') });
    await drive.run('mv "board/active/Mend the gate.md" board/complete/');
    const removal = SHOWN.log.find(({ changes }) => changes[0].key === 'files-over-forms' && changes.length === 1);
    await box.ok(['undo', String(removal.version)]);

    const [files] = await read(box, [drive.dir]);
    expect(files['tasks/Mend the gate.md']).toBe(SHOWN.files['tasks/Mend the gate.md'].replace('active', 'complete'));
    expect(files['decisions/files-over-forms.md']).toBe(SHOWN.history[0]['decisions/files-over-forms.md']);
  });
});

describe('an export of the release', () => {
  it('imports to the same files, history, log and entities', async () => {
    const box = sandbox();
    await box.ok(['import', fixturePath('export.jsonl')]);
    // An export has the loose files of every place, but no trash, refusal or empty hidden folder.
    const carried = Object.entries(SHOWN.files).filter(([path]) => !/^\.(trash|empty)|\.(rejected|error)$/.test(path));
    const files = { ...Object.fromEntries(carried), 'scratch.txt': 'Only at the second place.\n' };
    await expectWhole(box, await box.mount(), files);
  });
});
