import { beforeAll, expect, it } from 'vitest';
import { anyDriver, sandbox, suiteSandbox } from '../support/mount.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const CORPORA = ['backlog', 'obsidian-vault', 'sysinternals'];

async function differences(drive) {
  const diffs = CORPORA.map((name) => `diff -r '${sharedPath('corpora', name)}' ${name} || true`);
  return drive.run(`exec 2>&1; ${diffs.join('\n')}`);
}

describeShared('Markdown that people wrote', () => {
  const box = suiteSandbox();
  beforeAll(async () => {
    for (const name of CORPORA) await box().ok(['import', sharedPath('corpora', name)]);
  });

  anyDriver((driver) => {
    it('reads back byte for byte on each new mount', async () => {
      const drive = await box().mount({ driver });
      expect(await differences(drive)).toBe('');
      await drive.unmount();
    });
  });

  it('reads back after an export and an import elsewhere', async () => {
    const other = sandbox();
    await box().ok(['export', `${other.dir}/all.jsonl`]);
    await other.ok(['import', 'all.jsonl']);
    expect(await differences(await other.mount())).toBe('');
  });

  it('changes one line of a file for one value', async () => {
    const changes = [
      ['{ backlogId: BACK-4.10 }', 'backlogStatus: To Do', 'status: Done', 'status: To Do'],
      ['{ fileName: Blade Runner.md }', 'rating: 3', 'rating: 7', 'rating: 3'],
      ['{ fileName: efsdump.md }', 'msDate: 2031-02-03', 'ms.date: 10/12/2021', 'ms.date: 02/03/2031'],
    ];
    for (const [where, value] of changes) {
      const [{ uid }] = await box().query(where);
      await box().importYaml(`records: [{ $ref: "${uid}", ${value} }]`);
    }
    const lines = (await differences(await box().mount())).split('\n').filter((line) => /^[<>]/.test(line));
    expect(lines).toEqual(changes.flatMap(([, , before, after]) => [`< ${before}`, `> ${after}`]));
  });
});
