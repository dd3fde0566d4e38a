import { describe, expect, it } from 'vitest';
import { anyDriver, sandbox, until } from '../support/mount.ts';

anyDriver((driver) => {
  describe('a mount of a draft', () => {
    async function vault() {
      const box = sandbox();
      await box.run(`
        mkdir -p notes/sub
        printf -- '---\\ntags:   [a]   # mine\\n---\\nThe colour of [[two]].\\n' > notes/one.md
        printf 'colour\\r\\nmore\\r\\n' > notes/sub/two.md
        printf 'gone\\n' > notes/old.md; printf 'x\\0y' > notes/pic.png; printf 'a\\n' > notes/data.txt
        entityfs import --share notes`);
      const [drive, draft] = [await box.mount({ driver }), await box.mount({ driver, args: ['--draft', 'tidy'] })];
      return { box, drive, draft };
    }

    it('is a whole drive that nobody else sees, whose diff applies, and that lands as one transaction', async () => {
      const { box, drive, draft } = await vault();
      await draft.run(`
        cd notes; sed -i s/colour/color/ one.md sub/two.md; echo 'a zebra, and [[one]]' > new.md
        echo b >> data.txt; mv pic.png sub/; rm old.md`);
      expect(await draft.run('entityfs search zebra')).toContain('notes/new.md');
      expect(await draft.run('entityfs links notes/one.md')).toContain('notes/new.md');
      expect(await draft.run('ls .binder/search/zebra')).toBe('new.md\n');
      expect(await box.ok(['search', 'zebra'])).toBe('');
      await box.run(`diff -r notes ${drive.dir}/notes`);

      await box.run(`
        cp -r ${draft.dir}/notes expected; mkdir patched; cp -r notes patched/
        entityfs draft diff > tidy.patch; (cd patched && git apply ../tidy.patch); diff -r expected patched/notes`);
      const { version } = await drive.status();
      expect(await box.json(['draft', 'list'])).toMatchObject([{ name: 'tidy', author: 'tester', base: version }]);
      const committed = await box.cli(['draft', 'commit', 'tidy']);
      expect(committed.stdout).toContain(`as version ${version + 1}`);
      expect(committed.stderr).toContain(`${draft.dir} has nothing more to show`);
      await box.run(`diff -r expected ${drive.dir}/notes; entityfs undo; diff -r notes ${drive.dir}/notes`);

      await expect(draft.write('notes/one.md', 'late\n')).rejects.toThrow('Input/output error');
      expect((await box.json(['status', draft.dir])).problem).toBe(
        `the draft "tidy" was committed as version ${version + 1}`,
      );
    });

    it('outlasts a crash, reaches a teammate, and names the attachments that conflict', async () => {
      const { box, drive, draft } = await vault();
      const theirs = await sandbox({ repo: box.repo }).mount({ driver, args: ['--draft', 'tidy'] });
      await draft.run('echo ours > notes/data.txt; echo fresh > notes/new.md; entityfs status');
      await draft.kill();
      await until(
        async () => (await theirs.sh('cat notes/new.md notes/data.txt')).stdout === 'fresh\nours\n',
        'the change',
      );
      await drive.run('echo theirs > notes/data.txt');
      expect(await box.cli(['draft', 'commit'])).toMatchObject({
        code: 1,
        stdout: 'notes/data.txt: the draft changes it, and it has been changed since\n',
      });
      await box.ok(['draft', 'commit', '--prefer', 'present']);
      expect(await drive.run('cat notes/new.md notes/data.txt')).toBe('fresh\ntheirs\n');
      expect((await box.cli(['unmount', theirs.dir])).stderr).toBe(`Unmounted ${theirs.dir}.\n`);
    });
  });
});
