import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { eachDriver } from '../support/mount.ts';
import { atTerminal } from '../support/terminal.ts';
import { suiteTracker, tracker } from '../support/tracker.ts';

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  describe('a save', () => {
    it('shows in every file of the mount by the time close returns', async () => {
      const { key, path } = await suite().task({ partOf: 'home' });
      const seen = await suite().drive.run(`
        cat board/pending/${key}.md projects/Home/index.md open.yaml > /dev/null; ls board/* > /dev/null
        text=$(sed s/pending/active/ ${path}); echo "$text" > ${path}
        [ ! -e board/pending/${key}.md ]; [[ $(<projects/Home/index.md) == *"${key} (active)"* ]]
        ls board/pending board/active | grep -c ^${key}.md; grep -c 'key: ${key}$' open.yaml`);
      expect(seen).toBe('1\n1\n');
    });

    it('reads back byte for byte, after a remount too, and moves only what changes by another route', async () => {
      const own = await tracker(driver);
      const { key, path } = await own.task();
      const typed = `\uFEFF---\r\nstatus:   'Active'  # soon\r\nkey: ${key}\r\n---\r\n# ${key}\r\n\r\n* one\r\n\r\n## Two\r\n\r\n---\r\nend`;
      await own.drive.write(path, typed);
      expect(await own.entity(key)).toMatchObject({ status: 'active', description: '* one\n\n## Two\n\n---\nend' });
      await own.drive.unmount();

      const again = await own.box.mount({ driver });
      expect(await again.read(path)).toBe(typed);
      await own.set(key, { status: 'complete' });
      expect(await again.read(path)).toMatch(
        new RegExp(`^${typed.replace("'Active'", "'?complete'?").replace('*', '\\*')}$`),
      );
    });

    it('commits nothing for the same bytes, an empty file or a close without a write', async () => {
      const { path } = await suite().task();
      const [version, text] = [await suite().version(), await suite().drive.read(path)];
      await suite().drive.write(path, text);
      await suite().drive.run(`: > ${path}; : >> ${path}; truncate -s 0 ${path}; touch ${path}`);
      expect([await suite().version(), await suite().drive.read(path)]).toEqual([version, text]);
    });

    it('is committed at fsync, and not by half before', async () => {
      const { key, path } = await suite().task();
      const output = await suite().drive.run(`python3 - <<'END'
import os, subprocess
show = lambda: print(subprocess.check_output(['tail', '-n1', 'board/pending/${key}.md'], text=True), end='')
d = os.open('${path}', os.O_WRONLY | os.O_APPEND)
os.write(d, b'first\\n'); show(); os.fsync(d); show(); os.write(d, b'second\\n'); os.close(d); show()
END`);
      expect(output).toBe('old\nfirst\nsecond\n');
    });

    it('that is refused fails fsync and close, and its files go with the next save that changes something', async () => {
      const { box, drive } = suite();
      const { key, path } = await suite().task();
      const text = await drive.read(path);
      const codes = await drive.run(`python3 - <<'END'
import errno, os
d = os.open('${path}', os.O_WRONLY | os.O_TRUNC); os.write(d, b'---\\ncolour: red\\n---\\n# ${key}\\n')
for call in (os.fsync, os.close):
    try: call(d)
    except OSError as error: print(errno.errorcode[error.errno])
END`);
      expect(codes).toBe('EBADMSG\nEBADMSG\n');
      expect((await drive.status()).refused).toContainEqual({ path, cause: expect.stringContaining('colour') });

      await drive.write(path, text);
      expect(await drive.list('tasks')).toContain(`${key}.md.rejected`);
      await drive.write(path, text.replace('old', 'new'));
      expect((await drive.list('tasks')).filter((name) => name.startsWith(`${key}.`))).toEqual([`${key}.md`]);
      const [kept] = readdirSync(box.home, { recursive: true }).filter((name) => name.endsWith(`/${key}.md.rejected`));
      expect(readFileSync(join(box.home, kept), 'utf8')).toContain('colour: red');
    });

    it('may not empty a placeholder of its own path', async () => {
      const { key } = await suite().task({ tags: ['kept'] });
      const ran = await suite().drive.sh(`sed -i /^tags/d by-tag/kept/${key}.md`);
      expect(ran.stderr).toContain('Bad message');
      expect(await suite().drive.read(`by-tag/kept/${key}.md.error`)).toContain('field: tags');
    });

    it('that moves the file leaves its old name working, unlisted', async () => {
      const { drive, box } = suite();
      const { key, path } = await suite().task();
      await drive.run(`sed -i 's/^# .*/# Moved ${key}/' ${path}; sed -i s/old/new/ ${path}`);
      expect((await drive.list('tasks')).filter((name) => name.endsWith(`${key}.md`))).toEqual([`Moved ${key}.md`]);
      expect(await box.query(`{title: {op: contains, value: ${key}}}`)).toMatchObject([{ key, description: 'new' }]);

      await drive.run(`rm ${path}; [ ! -e ${path} ]`);
      expect(await suite().entity(key)).toBeDefined();
    });

    it('that takes its folder away can be followed by another', async () => {
      const { drive, box } = suite();
      await box.importYaml('records: [{type: Project, key: shed, title: Shed}]');
      await drive.run(
        `sed -i 's/# Shed/# Barn/' projects/Shed/index.md; sed -i 's/# Barn/# Stable/' projects/Shed/index.md`,
      );
      expect(await drive.list('projects')).toEqual(['Home', 'Stable']);
    });

    it('reaches an entity that someone else moved, when the text carries its key', async () => {
      const { key, path } = await suite().task();
      const text = await suite().drive.read(path);
      await suite().set(key, { title: `Elsewhere ${key}` });
      await suite().drive.write(path, text.replace('old', 'new'));
      expect(await suite().entity(key)).toMatchObject({ title: `Elsewhere ${key}`, description: 'new' });
    });

    it('of a filtered list refuses a removed entry, and gives a new one the filter’s values', async () => {
      const { drive, box } = suite();
      const { key } = await suite().task({ status: 'active' });
      await suite().task({ status: 'active' });
      expect((await drive.sh(`sed -i '/key: ${key}$/,+1d' open.yaml`)).code).not.toBe(0);
      await drive.run(`printf '\\n  - title: Listed\\n' >> open.yaml`);
      expect(await box.query('{title: Listed}')).toMatchObject([{ type: 'Task', status: 'active' }]);
    });
  });

  describe('concurrent edits', () => {
    // The portable driver cannot tell two writers of one path apart, so there the other uses the task's second file.
    const forOther = (key) => (driver === 'native' ? `tasks/${key}.md` : `board/pending/${key}.md`);

    /** Real vim, which has read the file, saves after `meanwhile` has run and it has been told that the file changed. */
    async function inVim(path, substitution, meanwhile) {
      const vim = atTerminal(`vim -Nu NONE -i NONE -c 'set bsk= nomore' ${path}`, [
        ['old', `!${meanwhile} && grep -r old . > /dev/null`],
        ['', `:%s/${substitution}/\r:w\r`],
        ['really want to write', 'y'],
        ['written|E\\d+:', '\r\x1b:q!\r'],
      ]);
      return suite().drive.run(vim);
    }

    it('to different fields both survive', async () => {
      const { key, path } = await suite().task();
      await inVim(path, 'pending/active', `sed -i 's/^key.*/&\\npriority: p1/' ${forOther(key)}`);
      expect(await suite().entity(key)).toMatchObject({ status: 'active', priority: 'p1' });
    });

    it('to one field refuse the later save, which wins when its rejected text is moved over the file', async () => {
      const { drive } = suite();
      const { key, path } = await suite().task();
      const screen = await inVim(path, 'pending/active', `sed -i 's/pending/complete\\nhours: 2/' ${forOther(key)}`);
      expect(screen).toMatch(/(Fsync|Close) failed/);
      expect(await suite().entity(key)).toMatchObject({ status: 'complete' });
      expect(await drive.read(`${path}.error`)).toMatch(/status[^]*complete/);

      await drive.run(`mv ${path}.rejected ${path}`);
      expect(await suite().entity(key)).toMatchObject({ status: 'active', hours: 2 });
      expect((await drive.list('tasks')).filter((name) => name.startsWith(`${key}.`))).toEqual([`${key}.md`]);
    });

    it('to list members, lines and comments all survive, also over two saves from one buffer', async () => {
      const { drive } = suite();
      const { key, path } = await suite().task({ tags: ['a'], description: 'one\ntwo\nthree' });
      await drive.run(`python3 - <<'END'
import pathlib, subprocess
file = pathlib.Path('${path}')
mine = file.read_text().replace('[ a ]', '[ a, mine ]').replace('one', 'ONE')
subprocess.check_call(['sed', '-i', 's/ a ]/ a, theirs ]/; s/three/THREE/; s/^key.*/& # note/', 'board/pending/${key}.md'])
file.write_text(mine)
file.write_text(mine.replace('two', 'TWO'))
END`);
      const task = await suite().entity(key);
      expect([task.tags.toSorted(), task.description]).toEqual([['a', 'mine', 'theirs'], 'ONE\nTWO\nTHREE']);
      expect(await drive.read(path)).toContain('# note');
    });

    it('that append all survive', async () => {
      const { key, path } = await suite().task();
      await suite().drive.run(
        `for writer in a b c; do for n in 1 2 3 4 5; do /bin/echo $writer$n >> ${path}; done & done; wait`,
      );
      await suite().drive.settle();
      expect((await suite().entity(key)).description.split('\n')).toHaveLength(16);
    });

    it('that append the same line each add it', async () => {
      const { key, path } = await suite().task();
      await suite().drive.run(`python3 - <<'END'
import os
writers = [os.open('${path}', os.O_WRONLY | os.O_APPEND) for _ in range(3)]
for d in writers: os.write(d, b'tick\\n'); os.fsync(d)
END`);
      expect((await suite().entity(key)).description).toBe('old\ntick\ntick\ntick');
      expect((await suite().drive.read(path)).match(/^tick$/gm)).toHaveLength(3);
    });

    it('take the text of an older version as a revert', async () => {
      const { key, path } = await suite().task();
      const text = await suite().drive.read(path);
      await suite().set(key, { description: 'theirs' });
      await suite().drive.read(path);
      await suite().drive.write(path, text);
      expect((await suite().entity(key)).description).toBe('old');
    });

    it('do not set a shell against the tools that it ran', async () => {
      const { key, path } = await suite().task();
      const seen = await suite().drive.run(`text=$(cat ${path}); show() { grep -l ^key board/*/${key}.md; }
        sed -i s/pending/active/ ${path}; echo "\${text/pending/complete}" > ${path}; show
        sed -i s/complete/active/ ${path}; echo "\${text/pending/complete}" > ${path}; show`);
      expect(seen).toBe(`board/complete/${key}.md\n`.repeat(2));
    });

    it('refuse a save whose entity was deleted', async () => {
      const { key, path } = await suite().task();
      const ran = await suite().drive.sh(`IFS= read -rd '' text < ${path} || true
        echo 'records: [{key: ${key}, $delete: true}]' | entityfs import -
        printf %s "\${text/old/new}" > ${path}`);
      expect(ran.code).toBe(0);
      expect(await suite().entity(key)).toBeUndefined();
      expect(await suite().drive.read(`${path}.error`)).toContain('deleted');
    });
  });

  describe('the config', () => {
    it('reshapes the mount when its files are saved', async () => {
      const { drive, box } = await tracker(driver);
      await box.importYaml('records: [{type: Task, key: mop, title: Mop, partOf: home}]');
      await drive.run(`ls -lR > /dev/null
        printf 'dataType: option\\noptions: [small, large]\\n' > .binder/fields/size.yaml
        sed -i 's/^# {title}/# Task: {title}/' .binder/views/task.md
        sed -i 's/^status: .*/&\\nsize: large/' tasks/Mop.md
        printf 'path: by-size/{size}/{key}\\nwhere: {type: Task}\\nview: task\\n' > .binder/navigation/sizes.yaml
        sed -i 's|tasks/{title}|all/{key}|' .binder/navigation/tasks.yaml
        sed -i 's/path: index/path: about/' .binder/navigation/projects.yaml`);
      expect(await drive.run('ls -d all/* by-size/* by-size/*/* projects/*/*; [ ! -e tasks ]')).toBe(
        'all/mop.md\nby-size/large\nby-size/large/mop.md\nby-size/small\nprojects/Home/Mop.md\nprojects/Home/about.md\n',
      );
      expect(await drive.read('board/pending/Mop.md')).toContain('# Task: Mop');
    });

    it('takes its lists and values as people type them', async () => {
      const { drive, box } = suite();
      await drive.run(`cd .binder
        printf 'dataType: option\\noptions: s, m\\ndefault: m\\n' > fields/fit.yaml
        printf 'dataType: plaintext\\ndefault: 007\\n' > fields/code.yaml
        printf 'dataType: decimal\\ndefault: 2.50\\n' > fields/cost.yaml
        printf 'fields: fit, code, cost\\n' > types/Coat.yaml
        printf 'path: coats/{key}\\nwhere: {type: Coat, name: 1.10}\\n' > navigation/coats.yaml
        echo '{}' > ../coats/parka.yaml`);
      expect(await box.query('{key: parka}')).toMatchObject([{ fit: 'm', code: '007', cost: 2.5, name: '1.10' }]);
      expect(await drive.read('.binder/fields/code.yaml')).toContain('default: 007\n');
    });

    it.each([
      ['an unknown field', 'navigation/tasks.yaml', 's/{title}/{colour}/', 'colour'],
      ['an unknown view', 'navigation/tasks.yaml', 's/view: task/view: nothing/', 'nothing'],
      ['a path that climbs out', 'navigation/tasks.yaml', 's|tasks/{|../{|', 'climbs'],
      ['a path into .binder', 'navigation/tasks.yaml', 's|tasks/{|.binder/{|', '.binder'],
      ['a view that includes itself', 'views/row.md', 's/{status}/{requires|view:row}/', 'row'],
      ['a type of field changed', 'fields/hours.yaml', 's/integer/date/', 'migrate convert hours'],
    ])('refuses %s', async (_, file, edit, cause) => {
      const version = await suite().version();
      expect((await suite().drive.sh(`sed -i '${edit}' .binder/${file}`)).stderr).toContain('Bad message');
      expect(await suite().drive.read(`.binder/${file}.error`)).toContain(cause);
      expect(await suite().version()).toBe(version);
    });

    it('brings back a removed view that is still in use', async () => {
      await suite().drive.run('rm .binder/views/task.md');
      await suite().drive.settle();
      expect(await suite().drive.run('cat .binder/views/task.md.error .binder/views/task.md')).toMatch(
        /not removed[^]*\{title\}/,
      );
    });
  });

  describe('the limits', () => {
    const bomb = [
      'a: &a [x, x, x, x, x, x, x, x, x, x]',
      ...[...'bcdefghi'].map((name, at) => `${name}: &${name} [${`*${'abcdefgh'[at]}, `.repeat(10)}]`),
    ];

    it.each([
      ['nesting', `tags: ${'['.repeat(100_000)}`, /64/],
      ['aliases', bomb.join('\n'), /alias/],
      ['NUL', 'title: a\0b', /NUL/],
      ['other encodings', Buffer.from('hours: 1\ntitle: caf\xe9', 'latin1'), /line: 2[^]*UTF-8/],
    ])('refuse %s by name', async (_, text, cause) => {
      const { key } = await suite().task();
      await expect(suite().drive.write(`data/${key}.yaml`, text)).rejects.toThrow('Bad message');
      expect(await suite().drive.read(`data/${key}.yaml.error`)).toMatch(cause);
    });

    it('allow 32 levels of views and of navigation, and refuse one more', async () => {
      const { box, drive } = suite();
      const levels = Array.from({ length: 32 }, (_, at) => at + 1);
      const slotOf = (level) => (level === 1 ? '{title}' : `{requires|view:v${level - 1}}`);
      const configs = levels.flatMap((level) => [
        { type: 'View', key: `v${level}`, viewFormat: 'line', viewContent: slotOf(level) },
        { type: 'Navigation', key: `n${level}`, path: 'deep/', parent: level === 1 ? undefined : `n${level - 1}` },
      ]);
      await box.importYaml(JSON.stringify({ configs }));
      expect(await drive.run('find deep | wc -l')).toBe('32\n');

      const texts = { 'views/v33.md': slotOf(33), 'navigation/n33.yaml': 'path: deep/\nparent: n32\n' };
      for (const [file, text] of Object.entries(texts)) {
        await expect(drive.write(`.binder/${file}`, text)).rejects.toThrow('Bad message');
        expect(await drive.read(`.binder/${file}.error`)).toContain('32 levels');
      }
    });

    it('refuse a file over 32 MiB, and save none of it', async () => {
      const { key, path } = await suite().task();
      const ran = await suite().drive.sh(`head -c 34M /dev/zero | tr '\\0' x >> ${path}`);
      expect(ran.stderr).toContain('File too large');
      await suite().drive.settle();
      expect(await suite().drive.read(`${path}.error`)).toContain('32 MiB');
      expect((await suite().entity(key)).description).toBe('old');
      expect((await suite().drive.sh(`truncate -s 1T ${path}`)).stderr).toContain('File too large');
    });
  });
});

it('saves a file just under the size limit, and fails the open of a list beyond it', async () => {
  const own = await tracker();
  const { path } = await own.task();
  const size = await own.drive.run(
    `(yes 'a line of text that fills the file' || true) | head -c 33500000 | cat ${path} - > ../big
    cp ../big ${path}; cmp ../big ${path}; stat -c %s ${path}`,
    { timeout: 80_000 },
  );
  expect(Number(size)).toBeGreaterThan(33_500_000);

  await own.task({ description: 'x'.repeat(100_000) });
  await own.box.importYaml('- {type: Navigation, key: everything, path: all, query: {filters: {type: Task}}}');
  expect((await own.drive.sh('cat all.yaml')).stderr).toContain('File too large');
  expect((await own.drive.status()).warnings.join()).toMatch(/all\.yaml.*limit/);
});
