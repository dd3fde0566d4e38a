import { readFileSync, symlinkSync } from 'node:fs';
import { expect, it } from 'vitest';
import { LooseFiles } from '../../src/editing/local/loose-files.ts';
import { sandbox } from '../support/mount.ts';

it.each(['.', 'nothing'])('a loose file takes the place of a symlink to %s', (target) => {
  const loose = new LooseFiles(`${sandbox().dir}/loose`);
  symlinkSync(target, loose.onDisk('link'));
  loose.write('link', Buffer.from('text'));
  expect(readFileSync(loose.onDisk('link'), 'utf8')).toBe('text');
});
