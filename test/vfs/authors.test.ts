import { expect, it } from 'vitest';
import { tracker } from '../support/tracker.ts';

it('makes a process with ENTITYFS_AUTHOR the author of all that it does through a mount', async () => {
  const work = await tracker();
  const { drive, box } = work;
  const [a, b, c] = [await work.task(), await work.task(), await work.task()];
  await box.ok(['share']);
  const start = await work.version();
  await drive.run(`
    unset ENTITYFS_AUTHOR
    ENTITYFS_AUTHOR=sed sed -i s/old/new/ ${a.path}
    ENTITYFS_AUTHOR='Zoë = cat' cat <<< more >> ${a.path}
    ENTITYFS_AUTHOR=mv mv ${a.path} tasks/Moved.md
    ENTITYFS_AUTHOR=mkdir mkdir projects/Garden
    env echo again >> tasks/Moved.md
    ENTITYFS_AUTHOR=cp cp tasks/Moved.md tasks/Copy.md; entityfs status
    ENTITYFS_AUTHOR=rm rm ${b.path}; rm ${c.path}; entityfs status
    ENTITYFS_AUTHOR=tee tee data.bin <<< bytes; tee other.bin <<< bytes`);
  const log = await box.json(['log', '--since', String(start)]);
  expect(log.map(({ author }) => author).reverse()).toEqual([
    'sed',
    'Zoë = cat',
    'mv',
    'mkdir',
    'tester',
    'cp',
    'rm',
    'tester',
    'tee',
    'tester',
  ]);
});
