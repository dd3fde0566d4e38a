import { describe, expect, it } from 'vitest';
import { anyDriver, sandbox } from '../support/mount.ts';
import { tracker } from '../support/tracker.ts';

anyDriver((driver) => {
  describe('on a mount', () => {
    it('imported text becomes a relation that goes by a number, and no file changes', async () => {
      const box = sandbox();
      await box.run(`
        mkdir eips
        printf -- '---\\neip: 12\\ntitle: Twelve\\n---\\nA\\n' > eips/12.md
        printf -- '---\\r\\neip: 40\\r\\nrequires:   12\\r\\n---\\r\\nB\\r\\n' > eips/40.md
        printf -- '---\\neip: 7\\n# see both\\nrequires: 12, 40\\n---\\nC\\n' > eips/7.md
        printf -- '+++\\neip = 8\\nrequires = "7,12"\\n+++\\nD\\n' > eips/8.md
        entityfs import eips --type Note`);
      const drive = await box.mount({ driver });
      const same = `diff -r eips ${drive.dir}/eips`;
      const requiring = async (eip) => {
        return (await box.query(`{type: Note, requires: ${eip}}`)).map((note) => note.eip).sort();
      };
      await box.run(`${same}; entityfs migrate convert requires relation --match eip; ${same}`);
      expect(await requiring(12)).toEqual([40, 7, 8]);

      await drive.run(`sed -i 's/requires: 12, 40/requires: 12, 8/' eips/7.md`);
      expect([await requiring(8), await requiring(40)]).toEqual([[7], []]);
      await drive.run(`sed -i 's/eip: 12/eip: 13/' eips/12.md`);
      expect(await drive.read('eips/7.md')).toContain('# see both\nrequires: 13, 8\n');
      expect(await drive.read('eips/8.md')).toContain('requires = "7,13"\n');
      expect(await drive.run('entityfs links eips/7.md')).toContain('eips/7.md:4: requires: 13 -> eips/12.md');
      await box.run(`entityfs undo; entityfs undo; ${same}; entityfs undo; ${same}`);

      await box.run(`entityfs migrate rename-field requires needs; sed -i s/^requires/needs/ eips/*; ${same}`);
      await box.run(`entityfs export all.jsonl; entityfs import all.jsonl --repo ${box.repo}_2`);
    });

    it('takes the name that files give a field for that field, where the migration cannot suit its namesake', async () => {
      const box = sandbox();
      await box.init();
      const said = await box.sh(`
        mkdir rfc
        printf -- '---\\nnumber: 12\\nstatus: final\\n---\\n' > rfc/12.md
        printf -- '---\\nnumber: 41\\nrequires: 12, 40\\n---\\n' > rfc/41.md
        entityfs import rfc
        entityfs migrate convert requires relation --match number --map "$(printf '40: null\\r\\n')"
        entityfs migrate convert status option; entityfs migrate rename-option status final done
        entityfs migrate rename-field requires needs; entityfs query --where '{partOf: First steps}'
        entityfs migrate rename-type Rfc Proposal; entityfs query --where '{type: Rfc}'`);
      expect(said.stderr).toContain('there is no type "Rfc"; it was renamed to "Proposal"');
      expect(said.stderr).toContain('what the files of Rfc call requires is the field rfcRequires, which stays');
      expect(said.stderr).toContain('no record has the key or uid "First steps"');
      expect(await box.query('{type: Proposal, requires.number: 12}')).toMatchObject([{ number: 41 }]);
      const [first, second] = await box.query('{type: Proposal}');
      expect([first.rfcStatus, [second.rfcRequires].flat()]).toEqual(['done', [first.uid]]);
    });

    it("moving a config's file is its rename, and a file from before it can be restored", async () => {
      const work = await tracker(driver);
      const [kept, gone] = [await work.task({ hours: 2 }), await work.task({ hours: 3 })];
      const past = `.binder/history/${await work.version()}`;
      await work.drive.run(`
        rm ${gone.path}; sed -i 's/hours: 2/hours: 5/' ${kept.path}; entityfs status
        mv .binder/fields/hours.yaml .binder/fields/estimate.yaml; mv .binder/types/Task.yaml .binder/types/Chore.yaml
        grep -q 'estimate: 5' ${kept.path}
        cp ${past}/${kept.path} ${past}/${gone.path} tasks/`);
      expect(await work.entity(kept.key)).toMatchObject({ type: 'Chore', estimate: 2 });
      expect(await work.entity(gone.key)).toMatchObject({ uid: gone.uid, type: 'Chore', estimate: 3 });
    });
  });
});
