import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, type Mounted, Sandbox, sandbox, suiteSandbox, until } from '../support/mount.ts';

const SOURCE = String.raw`
  mkdir -p src/trips src/spare other
  for name in a b c d e f g h i j k l m n o p; do printf -- '---\ntitle: %s\n---\n\nNote %s.\n' $name $name > src/$name.md; done
  echo Coast. > src/trips/coast.md; printf 'PNG\0' > src/trips/map.png; echo local > src/trips/.hidden
  : > src/empty.md; echo Other. > other/other.md
  touch -d @1000000000 src/*.md src/trips/*`;

const noteOf = (name: string): string => `---\ntitle: ${name}\n---\n\nNote ${name}.\n`;

anyDriver((driver) => {
  describe('an imported folder', () => {
    const box = suiteSandbox();
    let [mine, theirs] = [] as unknown as [Mounted, Mounted];
    beforeAll(async () => {
      await box().run(`${SOURCE}
        entityfs import src --into notes --type Note --share
        entityfs import other --into alike --type Note
        entityfs import other --type Other`);
      const teammate = new Sandbox({ repo: box().repo });
      [mine, theirs] = await Promise.all([box().mount({ driver }), teammate.mount({ driver })]);
      return () => teammate.close();
    });

    async function version(): Promise<number> {
      await mine.settle();
      await theirs.settle();
      return (await mine.status()).version;
    }
    async function forTeammate(script: string): Promise<string> {
      await version();
      return theirs.run(script);
    }
    async function uidOf(fileName: string): Promise<unknown> {
      return (await box().query(JSON.stringify({ type: 'Note', fileName })))[0]?.['uid'];
    }

    it('shows an emptied note as empty at once, and saves it without any further call', async () => {
      expect(await mine.run('cat notes/a.md > /dev/null; : > notes/a.md; stat -c %s notes/a.md; cat notes/a.md')).toBe(
        '0\n',
      );
      await until(async () => (await theirs.read('notes/a.md')) === '', 'the empty note');
      expect(await box().query('{fileName: a.md}')).toEqual([expect.not.objectContaining({ title: 'a' })]);
      expect(await mine.list('notes')).not.toContain('a.md.error');
    });

    it('empties a note that a tool of the same shell has changed', async () => {
      await mine.run(`cat notes/o.md; sed -i 's/Note/Tool/; $a More.' notes/o.md; : > notes/o.md`);
      expect(await forTeammate('cat notes/o.md')).toBe('');
    });

    it('keeps what a teammate adds to a note just after it was emptied', async () => {
      await mine.run(': > notes/p.md; test ! -s notes/p.md; echo Theirs. >> "$THEIRS/notes/p.md"', {
        env: { THEIRS: theirs.dir },
      });
      expect(await forTeammate('cat notes/p.md')).toContain('Theirs.');
    });

    it('makes one transaction of an emptying and the text that follows', async () => {
      const before = await version();
      await mine.run(': > notes/b.md; test ! -s notes/b.md; cat notes/b.md; echo New. >> notes/b.md');
      expect(await version()).toBe(before + 1);
      expect(await theirs.read('notes/b.md')).toBe('New.\n');
    });

    it('replaces a note by another in one transaction, which undo takes back', async () => {
      const [uid, before] = [await uidOf('c.md'), await version()];
      await mine.run('mv notes/c.md notes/d.md');
      expect(await version()).toBe(before + 1);
      expect(await uidOf('d.md')).toBe(uid);
      expect(await theirs.run('test ! -e notes/c.md; cat notes/d.md')).toBe(noteOf('c'));
      expect(await mine.run('entityfs undo > /dev/null; cat notes/c.md notes/d.md')).toBe(noteOf('c') + noteOf('d'));
    });

    it('brings back, with a note from the trash, the keys that only it had', async () => {
      const text = '---\nmood: calm\nDue Date: 2026-01-02\n---\n\nText.\n';
      await mine.write('notes/only.md', text);
      const uid = (await box().query('{mood: calm}'))[0].uid;
      await mine.run('mkdir .trash; mv notes/only.md .trash/; entityfs status > /dev/null');
      expect(await mine.run('ls .binder/fields')).not.toContain('mood');
      await mine.run('mv .trash/only.md notes/');
      expect(await forTeammate('cat notes/only.md')).toBe(text);
      expect(await box().query('{mood: calm}')).toMatchObject([{ uid }]);
    });

    it('turns a note into an attachment, and back', async () => {
      await mine.run('mv notes/e.md notes/e.txt');
      expect(await forTeammate('test ! -e notes/e.md; stat -c %Y notes/e.txt; cat notes/e.txt')).toBe(
        `1000000000\n${noteOf('e')}`,
      );
      await mine.run('mv notes/e.txt notes/back.md');
      expect(await forTeammate('test ! -e notes/e.txt; cat notes/back.md')).toBe(noteOf('e'));
      expect(await box().query('{fileName: back.md}')).toMatchObject([{ title: 'e' }]);
    });

    it('keeps the entity of a note that an editor moves aside to save it', async () => {
      const [uid, before] = [await uidOf('f.md'), await version()];
      await mine.run('mv notes/f.md notes/f.old; sed s/Note/Edited/ notes/f.old > notes/f.md; rm notes/f.old');
      expect(await version()).toBe(before + 1);
      expect(await box().query('{fileName: f.md}')).toMatchObject([
        { uid, content: expect.stringContaining('Edited') },
      ]);
    });

    it('saves a note through a temporary note that brings a new key', async () => {
      const uid = await uidOf('coast.md');
      const text = '---\ntide: high\n---\nCoast.\n';
      await mine.write('notes/trips/temporary.md', text);
      await mine.run('mv notes/trips/temporary.md notes/trips/coast.md');
      expect(await box().query('{fileName: coast.md}')).toMatchObject([{ uid, tide: 'high' }]);
      await mine.write('notes/trips/coast.md', 'Coast.\n');
    });

    it('takes bytes that are no text as an attachment, and a text as a note again', async () => {
      await mine.run(String.raw`printf 'a\0b' > notes/g.md`);
      expect(await forTeammate('cat notes/g.md')).toBe('a\0b');
      expect(await uidOf('g.md')).toBeUndefined();
      await mine.write('notes/g.md', noteOf('again'));
      // The kernel tells of a last close after it has returned, and only then can the file be sent.
      await until(async () => (await forTeammate('cat notes/g.md')) === noteOf('again'), 'the new text');
      expect(await box().query('{fileName: g.md}')).toMatchObject([{ title: 'again' }]);
      await mine.run('rm notes/g.md');
      expect(await forTeammate('ls notes')).not.toMatch(/^g\.md/m);
    });

    it('moves a note to an imported folder of its type, and has mv copy it to any other', async () => {
      const uid = await uidOf('h.md');
      await mine.run('mv notes/h.md alike/');
      expect(await uidOf('h.md')).toBe(uid);
      for (const [from, to] of [
        ['notes/i.md', 'other/i.md'],
        ['notes/i.md', 'other/other.md'],
        ['notes/trips', 'other/trips'],
        ['notes/trips', 'trips'],
        ['notes', 'other/notes'],
      ]) {
        const { stderr } = await mine.sh(`python3 -c 'import os; os.rename("${from}", "${to}")'`);
        expect(stderr, `${from} to ${to}`).toContain('Invalid cross-device link');
      }
      await mine.run('mv notes/i.md other/; mv notes/j.md .');
      expect(await forTeammate('test ! -e notes/i.md -a ! -e notes/j.md; cat alike/h.md other/i.md j.md')).toBe(
        noteOf('h') + noteOf('i') + noteOf('j'),
      );
    });

    it('keeps the mtime of a note on every mount, until its bytes change', async () => {
      await mine.run('mv notes/k.md notes/spare/; sed -i "2a newKey: 1" notes/l.md');
      await box().importYaml(`- records: [{ $ref: "${await uidOf('m.md')}", title: changed }]`);
      const times = 'cd notes; stat -c %Y empty.md n.md spare/k.md l.md m.md';
      for (const shown of [await forTeammate(times), await mine.run(times)])
        expect(
          shown
            .trim()
            .split('\n')
            .map((time) => time === '1000000000'),
        ).toEqual([true, true, true, false, false]);
    });

    it('is renamed with its attachments and loose files, in one transaction', async () => {
      const before = await version();
      const here = 'cd notes/trips; mv ../../notes ../../vault; cat coast.md .hidden; cd ../..; test ! -e notes';
      expect(await mine.run(here)).toBe('Coast.\nlocal\n');
      expect(await version()).toBe(before + 1);
      expect(await theirs.run('test ! -e notes; cat vault/trips/map.png; stat -c %Y vault/n.md')).toBe(
        'PNG\x001000000000\n',
      );
      await mine.run('mkdir old; mv vault old/notes; echo More. > old/notes/more.md');
      expect(await forTeammate('cat old/notes/more.md old/notes/trips/coast.md')).toBe('More.\nCoast.\n');
      expect(await mine.read('old/notes/trips/.hidden')).toBe('local\n');
    });
  });

  it('where nothing is shared, turns a note into a loose file, and refuses bytes that are no text', async () => {
    const box = sandbox();
    await box.run(`${SOURCE}\nentityfs import src --into notes`);
    const drive = await box.mount({ driver });
    await drive.run('mv notes/a.md notes/a.txt');
    await drive.settle();
    expect(await drive.run('test ! -e notes/a.md; cat notes/a.txt')).toBe(noteOf('a'));
    await expect(drive.write('notes/b.md', 'a\0b')).rejects.toThrow('Bad message');
    expect(await drive.read('notes/b.md')).toBe(noteOf('b'));
  });
});

it('keeps the mtimes of notes through an export', async () => {
  const [box, copy] = [sandbox(), sandbox()];
  await box.run(`${SOURCE}\nentityfs import src --into notes; entityfs export all.jsonl`);
  await copy.ok(['import', join(box.dir, 'all.jsonl')]);
  expect(await (await copy.mount()).run('stat -c %Y notes/a.md notes/trips/coast.md')).toBe('1000000000\n'.repeat(2));
});
