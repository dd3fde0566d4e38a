import { describe, expect, it } from 'vitest';
import { eachDriver } from '../support/mount.ts';
import { suiteTracker } from '../support/tracker.ts';

eachDriver((driver) => {
  describe('.binder', () => {
    const tracker = suiteTracker(driver);

    it('answers a query path with links, CSV and JSON, and follows each change', async () => {
      const { drive, box } = tracker();
      await box.importYaml(`
        records:
          - {type: Task, key: late, title: "x=y", priority: p0, dueDate: 2001-01-01, description: "a/b, c", hours: 10}
          - {type: Task, key: soon, title: "=SUM(1)", priority: p0, dueDate: 2999-01-01, hours: 9}
          - {type: Task, key: idle, title: Idle, priority: p3}`);
      const listed = (path) => drive.list(`.binder/query/${path}`);
      expect(await listed('')).toEqual([]);
      expect(await listed('type=Task/priority=p0/dueDate<today')).toEqual(['~x=y.md']);
      expect(await listed('type=Task/priority=p1,p3')).toEqual(['Idle.md']);
      expect(await listed('type=Task/hours=')).toEqual(['Idle.md']);
      expect(await listed('hours>9/description=a%2Fb%2C c/title~=Y')).toEqual(['~x=y.md']);
      expect(await drive.read('.binder/query/priority!=p0/Idle.md')).toBe(await drive.read('tasks/Idle.md'));

      const table = (ending) => drive.read(`.binder/query/type=Task/priority=p0/all.${ending}`);
      const printed = (format) => box.ok(['query', '--where', '{type: Task, priority: p0}', '--format', format]);
      expect([await table('csv'), await table('json')]).toEqual([await printed('csv'), await printed('json')]);
      await drive.run(`sed -i s/p3/p0/ tasks/Idle.md`);
      expect(JSON.parse(await table('json')).map(({ key }) => key)).toEqual(['late', 'soon', 'idle']);
      expect(await listed('type=Task/priority=p1,p3')).toEqual([]);
      expect(await drive.list('.binder/history/2/.binder/query/priority=p3')).toEqual(['Idle.md']);
    });

    it('loses the folder of a condition whose field is gone, and goes on following the log', async () => {
      const { drive, box } = tracker();
      await box.importYaml('configs: [{type: Field, key: mood, dataType: plaintext}]');
      expect(await drive.list('.binder/query/mood=calm/priority=p4')).toEqual([]);
      expect(await box.sh('entityfs undo; entityfs status')).toMatchObject({
        stderr: '',
        stdout: expect.not.stringContaining('caught up'),
      });
      expect((await drive.sh('ls .binder/query/mood=calm')).stderr).toContain('Invalid argument');
    });

    it('refuses a condition that cannot be meant, and any change', async () => {
      const { drive } = tracker();
      for (const path of ['stauts=active', 'status=activ', 'type=Taks', 'hours>many'])
        expect((await drive.sh(`ls '.binder/query/${path}'`)).stderr).toContain('Invalid argument');
      expect((await drive.sh('ls .binder/query/type=Task/.git')).stderr).toContain('No such file');
      const before = await drive.read('.binder/README.md');
      for (const script of ['echo >> query/all.csv', 'touch query/type=Task/a.md'])
        expect((await drive.sh(`cd .binder; ${script}`)).stderr, script).toContain('Read-only file system');
      await drive.write('.binder/README.md', before);
      await expect(drive.write('.binder/README.md', 'mine\n')).rejects.toThrow('Bad message');
      expect(await drive.read('.binder/README.md.error')).toContain('written from the config');
      await drive.run('rm .binder/README.md*; entityfs status');
      expect(await drive.read('.binder/README.md')).toBe(before);
    });

    it('has a README that follows the config, and names no record', async () => {
      const { drive, box } = tracker();
      expect(await drive.list('.binder')).toContain('README.md');
      expect(await drive.read('.binder/README.md')).toContain(
        '- `status`: option (pending, active, complete), by default "pending"',
      );
      await box.importYaml(
        'configs: [{type: Navigation, key: mine, path: "mine/{title}", where: {type: Task, partOf: home}}]',
      );
      const text = await drive.read('.binder/README.md');
      expect(text).toContain('- `mine/{title}.yaml`: a file for each Task with a condition on partOf');
      expect(text).not.toMatch(/home/i);
      await drive.run('rm .binder/navigation/mine.yaml; entityfs status');
      expect(await drive.read('.binder/README.md')).not.toContain('mine/');
    });
  });
});
