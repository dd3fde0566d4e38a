import { describe, expect, it } from 'vitest';
import { opened } from '../library/support.ts';
import { anyDriver, until } from '../support/mount.ts';
import { suiteTracker, tracker } from '../support/tracker.ts';

anyDriver((driver) => {
  const suite = suiteTracker(driver);
  const titled = (title) => suite().box.query(JSON.stringify({ title }));

  describe('a new file', () => {
    it('takes its values from the filter, the ancestors, the path and plain text', async () => {
      await suite().drive.run(`echo Twice a week. > projects/Home/Water.md; echo Soon. > board/active/Paint.md`);
      expect(await titled('Water')).toMatchObject([
        { type: 'Task', partOf: 'home', status: 'pending', description: 'Twice a week.' },
      ]);
      expect(await titled('Paint')).toMatchObject([{ status: 'active' }]);
    });

    it('moves where its text disagrees with its name', async () => {
      await suite().drive.run(`echo '# Real name' > tasks/draft.md; echo more >> tasks/draft.md`);
      expect(await titled(['Real name', 'draft'])).toMatchObject([{ title: 'Real name', description: 'more' }]);
      expect(await suite().drive.list('tasks')).not.toContain('draft.md');
    });

    it('that stays empty is made from its name, and reads as the skeleton of its view', async () => {
      expect(await suite().drive.run('touch tasks/Bare.md; cat tasks/Bare.md')).toBe(
        '---\nstatus: pending\n---\n\n# Bare\n\n',
      );
    });

    it('can be written again by a program that has not read what the view added', async () => {
      await suite().drive.run(`touch tasks/Blind.md; cat tasks/Blind.md; echo one | tee tasks/Blind.md
        cat tasks/Blind.md; echo two | tee tasks/Blind.md`);
      expect(await titled('Blind')).toMatchObject([{ status: 'pending', description: 'two' }]);
    });

    it('can be given, from the same buffer, the values that its path and defaults had filled in', async () => {
      await suite().drive.run(`python3 - <<'END'
import pathlib
for text in ['', 'text', '# Grown\\ntext', '---\\nstatus: active\\n---\\n# Grown\\ntext']:
    pathlib.Path('tasks/seed.md').write_text(text)
entries = pathlib.Path('open.yaml').read_text() + '  - title: Entry\\n'
for text in [entries, entries + '    status: complete\\n']: pathlib.Path('open.yaml').write_text(text)
END`);
      expect(await titled(['seed', 'Grown', 'Entry'])).toMatchObject([
        { title: 'Grown', status: 'active', description: 'text' },
        { title: 'Entry', status: 'complete' },
      ]);
    });

    it('that is refused leaves only its text and the cause', async () => {
      await expect(suite().drive.write('tasks/Bad.md', '---\nhours: many\n---\n')).rejects.toThrow('Bad message');
      await suite().drive.settle();
      expect((await suite().drive.list('tasks')).filter((name) => name.startsWith('Bad'))).toEqual([
        'Bad.md.error',
        'Bad.md.rejected',
      ]);
      await suite().drive.run(
        'sed -i s/many/3/ tasks/Bad.md.rejected; mv tasks/Bad.md.rejected tasks/Bad.md; [ ! -e tasks/Bad.md.error ]',
      );
      expect(await titled('Bad')).toMatchObject([{ hours: 3 }]);
    });

    it('with a live key is a copy: loose at first, then an entity of its own', async () => {
      const { key, path, uid } = await suite().task({ hours: 4 });
      const original = await suite().entity(key);
      await suite().drive.run(`cp ${path} tasks/Twin.md; cp projects/Home/index.md ../index.md`);
      expect((await suite().drive.status()).loose).toContain('tasks/Twin.md');
      await until(async () => (await titled('Twin')).length > 0);

      const [twin] = await titled('Twin');
      expect(twin).toMatchObject({ hours: 4, description: 'old', key: `${key}-2` });
      expect(twin.uid).not.toBe(uid);
      expect(await suite().entity(key)).toEqual(original);
      expect(await suite().drive.read('tasks/Twin.md')).toContain(`key: ${key}-2\n`);
    });

    it('that is renamed over an entity’s file leaves no stray entity', async () => {
      const { key, path } = await suite().task();
      await suite().drive.run(`grep -v ^key: ${path} | sed s/old/new/ > tasks/tmp1.md; mv tasks/tmp1.md ${path}`);
      expect(await titled(key)).toMatchObject([{ key, description: 'new' }]);
    });
  });

  describe('mkdir', () => {
    it('creates the entity of a folder item', async () => {
      expect(await suite().drive.run('mkdir projects/Garden; ls projects/Garden')).toBe('index.md\n');
      expect(await titled('Garden')).toMatchObject([{ type: 'Project' }]);
    });

    it('makes pages that take plain text, as a new file does', async () => {
      await suite().drive.run(`mkdir projects/Pond; cd projects/Pond
        echo Shallow. | tee index.md; printf '# Lake\\n\\nDeep.\\n' | tee index.md`);
      expect(await titled(['Pond', 'Lake'])).toMatchObject([{ title: 'Lake', description: 'Deep.' }]);
    });

    it('makes a value’s folder that is local until a file lands in it', async () => {
      const { drive } = suite();
      await drive.run('mkdir by-tag/fresh');
      expect((await drive.status()).loose).toContain('by-tag/fresh/');
      await drive.run('echo text > by-tag/fresh/Tagged.md');
      expect(await titled('Tagged')).toMatchObject([{ tags: ['fresh'] }]);
      await drive.settle();
      expect((await drive.status()).loose).not.toContain('by-tag/fresh/');
    });
  });

  describe('mv', () => {
    it('sets the fields whose part of the path changed, in one transaction, and leaves no old name', async () => {
      const { key } = await suite().task({ title: 'Up/down' });
      const version = await suite().version();
      const inodes = await suite().drive
        .run(`stat -c %i board/pending/Up-down.md; mv board/pending/Up-down.md board/active/
        mv board/active/Up-down.md board/complete/Renamed.md; stat -c %i board/complete/Renamed.md
        [ ! -e board/pending/Up-down.md ] && [ ! -e board/active/Up-down.md ] && [ -e tasks/Renamed.md ]`);
      expect(new Set(inodes.trim().split('\n')).size).toBe(1);
      expect(await suite().entity(key)).toMatchObject({ status: 'complete', title: 'Renamed' });
      expect(await suite().version()).toBe(version + 2);
    });

    it('keeps the characters that a name hides', async () => {
      const { key } = await suite().task({ title: 'In/out' });
      await suite().drive.run('mv board/pending/In-out.md board/active/');
      expect(await suite().entity(key)).toMatchObject({ status: 'active', title: 'In/out' });
    });

    it('changes the parent, or one member of a list', async () => {
      const { key } = await suite().task({ partOf: 'home', tags: ['x', 'y'] });
      await suite().box.importYaml('records: [{type: Project, key: work, title: Work}]');
      await suite().drive.run(
        `mv projects/Home/${key}.md projects/Work/; mkdir by-tag/z; mv by-tag/x/${key}.md by-tag/z/`,
      );
      expect(await suite().entity(key)).toMatchObject({ partOf: 'work', tags: ['z', 'y'] });
    });

    it('of an entity’s folder takes its loose files along, and of a value’s folder changes all its members', async () => {
      const { drive, box } = suite();
      await box.importYaml('records: [{type: Project, key: attic, title: Attic}]');
      await suite().task({ partOf: 'attic', tags: ['dusty'] });
      const { key } = await suite().task({ tags: ['keep', 'dusty'] });
      await drive.run(
        'echo x > projects/Attic/photo.png; mv projects/Attic projects/Loft; mv by-tag/dusty by-tag/clean',
      );
      expect(await drive.list('projects/Loft')).toEqual(['index.md', 'photo.png', expect.stringMatching(/^t\d+\.md$/)]);
      expect((await suite().entity('attic')).title).toBe('Loft');
      expect((await suite().entity(key)).tags).toEqual(['keep', 'clean']);
      expect(await drive.run('ls by-tag/clean | wc -l; [ ! -e by-tag/dusty ] && [ ! -e projects/Attic ]')).toBe('2\n');
    });

    it('of a folder takes its refused saves along, with their bases', async () => {
      const { key } = await suite().task({ tags: ['early'] });
      await suite().drive.run(`cd by-tag; sed -i s/pending/don/ early/${key}.md && exit 1; mv early late; cd late
        sed -i s/don/active/ ${key}.md.rejected; mv ${key}.md.rejected ${key}.md; [ ! -e ${key}.md.error ]`);
      expect(await suite().entity(key)).toMatchObject({ status: 'active', tags: ['late'] });
    });

    it('fails where no change of fields explains it, or another entity has the name', async () => {
      const { drive } = suite();
      const [one, other] = [await suite().task(), await suite().task()];
      const version = await suite().version();
      expect((await drive.sh(`mv ${one.path} board/active/`)).stderr).toContain('not permitted');
      expect((await drive.sh('mv projects/Home/index.md tasks/Home.md')).stderr).toContain('not permitted');
      expect((await drive.sh('mv tasks chores')).stderr).toContain('not permitted');
      expect((await drive.sh(`mv ${one.path} ${other.path}`)).stderr).toContain('File exists');
      expect(await suite().version()).toBe(version);
    });

    it('to a loose name makes a copy, and the file comes back', async () => {
      const { path } = await suite().task();
      await suite().drive.run(`mv ${path} ${path}.bak; [ ! -e ${path} ]`);
      await until(async () => (await suite().drive.sh(`cmp ${path} ${path}.bak`)).code === 0);
    });

    it('of a backup over its file, once that has been saved, restores it', async () => {
      const { key, path } = await suite().task();
      await suite().drive.run(`sed -i.bak s/old/new/ ${path}; mv ${path}.bak ${path}`);
      expect((await suite().entity(key)).description).toBe('old');
    });

    it('to the trash deletes the entity, and back restores it with its references', async () => {
      const { drive } = suite();
      const { key, path, uid } = await suite().task();
      const other = await suite().task({ requires: [key] });
      await drive.run(`mkdir -p .Trash-0/files; mv ${path} .Trash-0/files/`);
      expect(await suite().entity(key)).toBeUndefined();
      await drive.run(`mv .Trash-0/files/${key}.md tasks/`);
      expect([(await suite().entity(key)).uid, (await suite().entity(other.key)).requires]).toEqual([uid, [key]]);
    });

    it('of a loose file to a name that fits creates an entity', async () => {
      await suite().drive.run(`touch 'tasks/Untitled Document'; mv 'tasks/Untitled Document' tasks/Named.md`);
      expect(await titled('Named')).toHaveLength(1);
    });
  });

  describe('rm', () => {
    it('deletes the entity and the references to it, by itself after two seconds', async () => {
      const { drive } = suite();
      const { key, path } = await suite().task();
      const other = await suite().task({ requires: [key] });
      await drive.run(`rm ${path}; [ ! -e ${path} ]; grep -q requires ${other.path}`);
      await until(async () => !(await drive.read(other.path)).includes('requires'));
      expect(await suite().entity(key)).toBeUndefined();
    });

    it('in the folder of one value of a list removes that value only', async () => {
      const { key } = await suite().task({ tags: ['goes', 'stays'] });
      await suite().drive.run('rm -r by-tag/goes');
      expect((await suite().entity(key)).tags).toEqual(['stays']);
    });

    it('of what is no entity’s own changes nothing, and it comes back', async () => {
      const version = await suite().version();
      await suite().drive.run('rm open.yaml projects/Home/index.md; [ ! -e open.yaml ]');
      expect(await suite().version()).toBe(version);
      await suite().drive.run('[ -e open.yaml ]; [ -e projects/Home/index.md ]; ls | grep open');
    });

    it('of a child that no filter binds to its folder changes nothing', async () => {
      const { key } = await suite().task();
      const item = { type: 'Navigation', key: 'unbound', parent: 'projects', path: 'any/{key}', where: { key } };
      await suite().box.importYaml(JSON.stringify({ configs: [item] }));
      const version = await suite().version();
      await suite().drive.run(`rm projects/Home/any/${key}.yaml`);
      expect([await suite().version(), await suite().drive.list('projects/Home/any')]).toEqual([
        version,
        [`${key}.yaml`],
      ]);
    });

    it('is cancelled by someone else’s change', async () => {
      const { box, drive } = suite();
      const { key, path } = await suite().task();
      const teammate = await opened(box);
      await drive.run(`rm ${path}`);
      await teammate.set(key, { hours: 1 });
      expect(await suite().entity(key)).toMatchObject({ hours: 1 });
    });

    it('-r is one transaction, which one undo takes back with the text as it was typed', async () => {
      const own = await tracker(driver);
      const { key, path } = await own.task({ partOf: 'home' });
      await own.task({ requires: [key], tags: ['a'] });
      await own.drive.run(
        `sed -i 's/^key.*/& # typed/' ${path}; cp -r . ../before; rm -r tasks projects board open.yaml`,
      );
      expect(await own.box.query()).toEqual([]);
      await own.drive.run('entityfs undo; diff -r . ../before');
    });
  });

  describe('a loose file', () => {
    it('is an ordinary file, kept across remounts and never sent to the database', async () => {
      const own = await tracker(driver);
      const version = await own.version();
      await own.drive
        .run(`mkdir -p .obsidian/plugins; echo '{}' > .obsidian/app.json; head -c 300000 /dev/urandom | tee ../photo > tasks/photo.png
        echo a > tasks/run.sh; echo b >> tasks/run.sh; chmod 755 tasks/run.sh; ln -s nowhere tasks/.#lock; mv .obsidian .config`);
      await own.drive.unmount();
      const drive = await own.box.mount({ driver });
      expect(
        await drive.run(
          'cmp ../photo tasks/photo.png; cat tasks/run.sh; stat -c %a tasks/run.sh; readlink tasks/.#lock',
        ),
      ).toBe('a\nb\n755\nnowhere\n');
      const status = await drive.status();
      expect(status.loose.toSorted()).toEqual([
        '.config/app.json',
        '.config/plugins/',
        'tasks/.#lock',
        'tasks/photo.png',
        'tasks/run.sh',
      ]);
      expect(status.version).toBe(version);
    });
  });

  describe('attributes', () => {
    it('keep a time that was set until the bytes change', async () => {
      const { key, path } = await suite().task();
      expect(await suite().drive.run(`touch -d @1000000000 ${path}; chmod 600 ${path}; stat -c %Y ${path}`)).toBe(
        '1000000000\n',
      );
      await suite().set(key, { hours: 1 });
      expect(Number(await suite().drive.run(`stat -c %Y ${path}`))).toBeGreaterThan(1_600_000_000);
    });

    it('let a lock hold while its file is saved', async () => {
      const { key, path } = await suite().task({ hours: 0 });
      await suite().drive.run(`export F=${path}; for writer in 1 2 3; do for n in 1 2 3 4; do
        flock $F bash -c 'text=$(awk "/^hours/ { \\$2++ } 1" $F); echo "$text" > $F'; done & done; wait`);
      expect((await suite().entity(key)).hours).toBe(12);
    });
  });
});

it('saves what is written through mmap', async () => {
  const own = await tracker();
  const { key, path } = await own.task();
  await own.drive.run(`python3 -c "
import mmap
with open('${path}', 'r+b') as file: pages = mmap.mmap(file.fileno(), 0)
at = pages.find(b'old'); pages[at:at + 3] = b'new'; pages.close()"`);
  await until(async () => (await own.entity(key)).description === 'new');
});
