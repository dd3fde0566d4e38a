import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { anyDriver, until } from '../support/mount.ts';
import { suiteTracker } from '../support/tracker.ts';
import { CREATORS, python, TOOLS } from './tools.ts';

/** These leave a backup on any disk. */
const BACKUP = /\.md(?:~|\.bak)$/;

anyDriver((driver) => {
  const suite = suiteTracker(driver);

  let used = 0;
  beforeAll(() => {
    const keys = Array.from({ length: 2 * Object.keys(TOOLS).length + 20 }, (_, at) => `t${at}`);
    const tasks = keys.map((key) => ({ type: 'Task', key, title: key, description: 'old', partOf: 'home' }));
    const referrer = { type: 'Task', key: 'referrer', title: 'Referrer', requires: keys };
    return suite().box.importYaml(JSON.stringify({ records: [...tasks, referrer] }));
  });

  /** Runs a tool in the folder of a task that no other test has used. */
  async function saveWith(script, OLD, NEW) {
    const { box, drive } = suite();
    const key = `t${used++}`;
    const path = `tasks/${key}.md`;
    const env = { F: `${key}.md`, SRC: `${box.dir}/${key}`, OLD, NEW, HOME: box.dir };
    const entities = () => box.query(`{key: [${key}, referrer]}`);
    const [version, before] = await Promise.all([suite().version(), entities()]);
    const prepare = 'cd tasks; ls -A > "$SRC.names"; sed "s/$OLD/$NEW/" "$F" | tee "$SRC.wanted" > "$SRC"';
    const ran = await drive.sh(`${prepare}\n${script}`, { env });
    const transactions = (await suite().version()) - version;
    const names = await drive.run('ls -A tasks | comm -13 "$SRC.names" -', { env });
    const added = names.split('\n').filter((name) => name !== '' && !BACKUP.test(name));
    const wanted = readFileSync(`${env.SRC}.wanted`, 'utf8');
    return { key, path, wanted, ran, added, transactions, before, after: await entities() };
  }

  it.each(Object.entries(TOOLS))('%s saves as one transaction on the same entity', async (_, script) => {
    const { path, wanted, ran, added, transactions, before, after } = await saveWith(script, 'old', 'new');
    expect(ran.code, ran.stderr).toBe(0);
    expect(after).toEqual([{ ...before[0], description: 'new' }, before[1]]);
    expect([transactions, added]).toEqual([1, []]);
    expect(await suite().drive.read(path)).toBe(wanted);
  });

  it.each(Object.entries(TOOLS))('%s loses neither entity nor text to a refusal', async (_, script) => {
    const { key, path, wanted, ran, added, transactions, before, after } = await saveWith(script, 'pending', 'someday');
    expect(after).toEqual(before);
    expect([transactions, added], ran.stdout + ran.stderr).toEqual([0, [`${key}.md.error`, `${key}.md.rejected`]]);
    const texts = await suite().drive.run(`for file in ${path}{,.rejected,.error}; do cat $file; printf '\\0'; done`);
    expect(texts.split('\0', 3)).toEqual([
      wanted.replace('someday', 'pending'),
      wanted,
      expect.stringMatching(/line: 3\n[^]*field: status\n[^]*someday[^]*of: pending, active, complete\./),
    ]);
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
    // A temporary name that fits the item is refused as it is closed.
    const shown = added.map((name) => name.replace(/^tmp\w+/, 'Bad a temporary file that ends in md'));
    expect(shown.toSorted()).toEqual([...beside, ...named.map((name) => `${name}.md`)].toSorted());
    expect(await suite().drive.run('grep -l "hours: many" tasks/{Bad,tmp}*.rejected | wc -l')).toBe(
      `${names.length}\n`,
    );
  });

  it('rsync --inplace, which cuts the file after writing it, saves only the shorter text', async () => {
    const { after, transactions } = await saveWith(TOOLS['rsync --inplace'], 'old', 'n');
    expect([after[0].description, transactions]).toEqual(['n', 1]);
  });

  it('an append by the shell is one transaction', async () => {
    const { after, transactions } = await saveWith('{ echo one; echo two; } >> "$F"', 'old', 'old');
    expect([after[0].description, transactions]).toEqual(['old\none\ntwo', 1]);
  });

  it('a failed hunk of patch and the auto-save of Emacs are loose files, and change nothing', async () => {
    const script = `printf '%s\\n' '--- a' '+++ b' '@@ -1 +1 @@' -absent +new | patch "$F" && exit 1
      emacs -Q --batch "$F" --eval '(progn (auto-save-mode 1) (insert "x") (do-auto-save))'`;
    const { key, added, transactions } = await saveWith(script, 'old', 'new');
    expect([transactions, added]).toEqual([0, [`#${key}.md#`, `${key}.md.orig`, `${key}.md.rej`]]);
  });

  it('the BOM that LibreOffice adds is kept, and changes no value', async () => {
    const script = `sed -i '1s/^/\\xef\\xbb\\xbf/' "$SRC"\n${TOOLS['the calls of LibreOffice']}`;
    const { path, wanted, before, after } = await saveWith(script, 'old', 'old');
    expect([await suite().drive.read(path), after]).toEqual([`\uFEFF${wanted}`, before]);
  });

  it('shutil.move retitles', async () => {
    const { key, before, after, transactions } = await saveWith(python(`shutil.move(F, 'Moved ' + F)`), 'old', 'old');
    expect([transactions, after]).toEqual([1, [{ ...before[0], title: `Moved ${key}` }, before[1]]]);
  });

  it('shutil.move, which copies and removes where a move is not permitted, loses no text', async () => {
    const { key } = await saveWith(python(`shutil.move(F, '../board/active/Copied.md')`), 'old', 'old');
    await until(async () => (await suite().box.query('{status: active}')).length > 0);
    expect(await suite().box.query('{status: active}')).toMatchObject([{ key, title: 'Copied', description: 'old' }]);
  });

  it.each([
    ['gio', 'gio trash "$F"', '../.Trash-$(id -u)/files'],
    ['Obsidian', 'touch ../.OBSIDIANTEST; [ ! -e ../.obsidiantest ]; mkdir ../.trash; mv "$F" ../.trash', '../.trash'],
  ])('the trash of %s deletes the entity, and gives it back whole', async (_, script, trash) => {
    const { key, ran, before, after } = await saveWith(script, 'old', 'old');
    expect(ran.code, ran.stderr).toBe(0);
    expect(after).toEqual([{ ...before[1], requires: before[1].requires.filter((one) => one !== key) }]);
    await suite().drive.run(`cd tasks; gio move "${trash}/${key}.md" .`);
    expect(await suite().box.query(`{key: [${key}, referrer]}`)).toEqual(before);
  });

  it('a listing by GLib changes nothing', async () => {
    const { key, ran, added, transactions } = await saveWith('gio list -a standard::*,thumbnail::* .', 'old', 'old');
    expect(ran.stdout).toMatch(new RegExp(`^${key}\\.md\\t\\d+\\t\\(regular\\)`, 'm'));
    expect([transactions, added]).toEqual([0, []]);
  });
});
