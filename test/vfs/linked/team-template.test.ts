import { expect, it } from 'vitest';
import { sandbox } from '../../support/mount.ts';

it('the team template is one transaction, shares files, and keeps notes below a milestone’s tasks', async () => {
  const box = sandbox();
  await box.ok(['init', '--template', 'team', '--share']);
  expect(await box.json(['log'])).toHaveLength(1);
  const drive = await box.mount();
  expect(await drive.list()).toEqual('.binder board decisions milestones overdue people tasks unassigned'.split(' '));
  expect(await drive.list('board')).toEqual(['active', 'complete', 'pending', 'review']);
  expect(await drive.list('decisions')).toEqual(['Keep the work in files.md']);
  expect(await drive.read('.binder/sharing.yaml')).toContain('node_modules');
  expect(await drive.status()).toMatchObject({ warnings: [], skipped: [] });

  await drive.run(`printf 'Went well.\\n\\n- a point, and no task\\n' >> 'milestones/First steps.md'`);
  const [milestone] = await box.query('{key: first-steps}');
  expect(milestone.notes).toBe('Went well.\n\n- a point, and no task');
  expect(milestone.contains).toHaveLength(4);
  await drive.run('mv people/Newcomer.md people/Lead.md');
  expect(await drive.list('people/Lead')).toContain('Start here.md');
});
