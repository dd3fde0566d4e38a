import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { Notices } from '../../src/editing/local/notices.ts';
import { invalid } from '../../src/model/failure.ts';

it('tells of a refused move for ten minutes', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'entityfs-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  let now = 1;
  const notices = new Notices(pino({ enabled: false }), folder, { now: () => now, after: () => () => {} });
  const moving = notices.explaining('a.md', () => Promise.reject(invalid('no such status', 'Choose another.')));
  await expect(moving).rejects.toThrow('no such status');
  now += 9 * 60_000;
  expect(notices.warnings()).toEqual(['a.md: refused: no such status. Choose another.']);
  now += 2 * 60_000;
  expect([notices.warnings(), notices.refusedPaths()]).toEqual([[], []]);
});
