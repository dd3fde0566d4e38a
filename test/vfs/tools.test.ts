import { expect, it } from 'vitest';
import { eachDriver } from '../support/mount.ts';
import { suiteTracker } from '../support/tracker.ts';
import { CREATORS, python, TOOLS } from './tools.ts';

/** These leave a backup on any disk. */
const BACKUP = /\.md(?:~|\.bak)$/;

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  async function saveWith(script, OLD, NEW) {
    const { box, drive } = suite();
    const task = await suite().task({ partOf: 'home' });
    const other = await suite().task({ requires: [task.key] });
    const env = { F: `${task.key}.md`, SRC: `${box.dir}/${task.key}`, OLD, NEW, HOME: box.dir };
    const wanted = await drive.run(`sed "s/$OLD/$NEW/" "tasks/$F" | tee "$SRC"`, { env });
    const before = { version: await suite().version(), entities: await box.query(), names: await drive.list('tasks') };
    const ran = await drive.sh(`cd tasks\n${script}`, { env });
    await drive.settle();
    const added = (await drive.list('tasks')).filter((name) => !before.names.includes(name) && !BACKUP.test(name));
    return { task, other, wanted, before, ran, added };
  }

  it.each(Object.entries(TOOLS))('%s saves as one transaction on the same entity', async (_, script) => {
    const { box, drive } = suite();
    const { task, wanted, before, ran, added } = await saveWith(script, 'old', 'new');

    expect(ran.code, ran.stderr).toBe(0);
    expect(await box.query()).toEqual(
      before.entities.map((one) => (one.uid === task.uid ? { ...one, description: 'new' } : one)),
    );
    expect(await suite().version()).toBe(before.version + 1);
    expect(await drive.read(task.path)).toBe(wanted);
    expect(added).toEqual([]);
  });

  it.each(Object.entries(TOOLS))('%s loses neither entity nor text to a refusal', async (_, script) => {
    const { box, drive } = suite();
    const { task, wanted, before, added } = await saveWith(script, 'pending', 'someday');

    expect(await box.query()).toEqual(before.entities);
    expect(await suite().version()).toBe(before.version);
    expect(added).toEqual([`${task.key}.md.error`, `${task.key}.md.rejected`]);
    expect(await drive.read(`${task.path}.rejected`)).toBe(wanted);
    expect(await drive.read(`${task.path}.error`)).toMatch(
      /line: 3\n[^]*field: status\n[^]*someday[^]*pending, active/,
    );
    expect(await drive.read(task.path)).toBe(wanted.replace('someday', 'pending'));
  });

  /** Each creator makes a file that is named after it. */
  async function createWithAll(prefix, text) {
    const { box, drive } = suite();
    const names = Object.keys(CREATORS).map((name) => `${prefix} ${name.replaceAll('.', '')}`);
    const before = { entities: (await box.query()).length, names: await drive.list('tasks') };
    const failed = [];
    for (const [at, script] of Object.values(CREATORS).entries()) {
      const env = { F: `${names[at]}.md`, SRC: `${box.dir}/${prefix}${at}`, HOME: box.dir };
      const ran = await drive.sh(`cat > "$SRC"; cd tasks\n${script}`, { env, input: text(names[at]) });
      if (ran.code !== 0) failed.push(`${names[at]}: ${ran.stderr}`);
    }
    await drive.settle();
    const added = (await drive.list('tasks')).filter((name) => !before.names.includes(name));
    return { names, failed, added, made: (await box.query()).slice(before.entities) };
  }

  it('each tool makes one entity of a new file, and leaves nothing else', async () => {
    const { names, failed, added, made } = await createWithAll('New', () => 'One.\nTwo.\nThree.\n');
    expect(failed).toEqual([]);
    expect(made.map(({ title, description }) => [title, description])).toEqual(
      names.map((name) => [name, 'One.\nTwo.\nThree.']),
    );
    expect(added).toEqual(names.map((name) => `${name}.md`).toSorted());
  });

  it('each tool leaves the text of a new file that is refused', async () => {
    const { names, added, made } = await createWithAll('Bad', (name) => `---\nhours: many\n---\n# ${name}\n`);
    // These two have made the entity before they write its text.
    const named = names.filter((name) => /Nautilus|Obsidian/.test(name));
    expect(made.map(({ title }) => title)).toEqual(named);
    const beside = names.flatMap((name) => [`${name}.md.error`, `${name}.md.rejected`]);
    expect(added).toEqual([...beside, ...named.map((name) => `${name}.md`)].toSorted());
    expect(await suite().drive.run('grep -L "hours: many" tasks/Bad*.rejected || true')).toBe('');
  });

  it('rsync --inplace, which cuts the file after writing it, saves only the shorter text', async () => {
    const { task, before } = await saveWith(TOOLS['rsync --inplace'], 'old', 'n');
    expect(await suite().entity(task.key)).toMatchObject({ description: 'n' });
    expect(await suite().version()).toBe(before.version + 1);
  });

  it('a failed hunk of patch and the auto-save of Emacs are loose files, and change nothing', async () => {
    const script = `printf '%s\\n' '--- a' '+++ b' '@@ -1 +1 @@' -absent +new | patch "$F" || true
      emacs -Q --batch "$F" --eval '(progn (auto-save-mode 1) (insert "x") (do-auto-save))'`;
    const { task, before, added } = await saveWith(script, 'old', 'new');
    expect(added).toEqual([`#${task.key}.md#`, `${task.key}.md.orig`, `${task.key}.md.rej`]);
    expect(await suite().box.query()).toEqual(before.entities);
  });

  it('the BOM that LibreOffice adds is kept, and changes no value', async () => {
    const script = `sed -i '1s/^/\\xef\\xbb\\xbf/' "$SRC"\n${TOOLS['the calls of LibreOffice']}`;
    const { task, wanted, before } = await saveWith(script, 'old', 'old');
    expect(await suite().drive.read(task.path)).toBe(`\uFEFF${wanted}`);
    expect(await suite().box.query()).toEqual(before.entities);
  });

  it('shutil.move retitles, and where it is not permitted its copying loses no entity', async () => {
    const script = python(`shutil.move(F, 'Moved ' + F)
try: shutil.move('Moved ' + F, '../board/active/Moved ' + F)
except OSError: pass`);
    const { task, before, ran } = await saveWith(script, 'old', 'old');
    expect(ran.code, ran.stderr).toBe(0);
    await suite().drive.settle();
    expect(await suite().entity(task.key)).toMatchObject({ uid: task.uid, title: `Moved ${task.key}` });
    expect(await suite().box.query()).toHaveLength(before.entities.length);
  });

  it.each([
    ['gio', 'gio trash "$F"', '../.Trash-$(id -u)/files/$F'],
    [
      'Obsidian',
      'touch ../.OBSIDIANTEST; [ ! -e ../.obsidiantest ]; mkdir -p ../.trash; mv "$F" ../.trash/',
      '../.trash/$F',
    ],
  ])('the trash of %s deletes the entity, and gives it back whole', async (_, script, trashed) => {
    const { task, before, ran } = await saveWith(script, 'old', 'old');
    expect(ran.code, ran.stderr).toBe(0);
    expect(await suite().entity(task.key)).toBeUndefined();
    await suite().drive.run(`cd tasks; gio move "${trashed}" "$F"`, { env: { F: `${task.key}.md` } });
    expect(await suite().box.query()).toEqual(before.entities);
  });

  it('a listing by GLib changes nothing', async () => {
    const { task, before, ran, added } = await saveWith('gio list -a standard::*,thumbnail::* .', 'old', 'old');
    expect(ran.stdout).toMatch(new RegExp(`^${task.key}\\.md\\t\\d+\\t\\(regular\\)`, 'm'));
    expect([added, await suite().version()]).toEqual([[], before.version]);
  });
});
