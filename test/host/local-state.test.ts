import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { claimLocalFolder } from '../../src/host/local-folder.ts';
import { boundedLog } from '../../src/host/log-file.ts';
import { registryFolder } from '../../src/host/registry.ts';
import { sandbox } from '../support/mount.ts';

describe('local state', () => {
  it('keeps a log within its size, with the lines before it in a second file', () => {
    const file = join(sandbox().dir, 'log');
    const log = boundedLog(file, 1000);
    for (let line = 100; line < 1000; line++) log.write(`line ${line}\n`);
    const kept = readFileSync(`${file}.1`, 'utf8') + readFileSync(file, 'utf8');
    expect(kept.length).toBeLessThan(2100);
    expect(kept).toMatch(/^(line \d{3}\n){100,}line 999\n$/);
  });

  it('keeps passwords out of the log', () => {
    const file = join(sandbox().dir, 'log');
    boundedLog(file).write(JSON.stringify({ url: 'postgresql://me:p@ss/w@db/x?sslpassword=secret', author: 'a@b' }));
    expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual({
      url: 'postgresql://me@db/x?sslpassword=***',
      author: 'a@b',
    });
  });

  it('puts control sockets where only this user can reach them', () => {
    expect(statSync(registryFolder(sandbox().home)).mode & 0o777).toBe(0o700);
  });

  it('refuses a local folder of a newer format by name', async () => {
    const wish = { home: sandbox().home, storeId: 'store', mountPoint: '/drive', adopts: true };
    writeFileSync(join(await claimLocalFolder(wish), '../mount.json'), '{"format": 99}');
    await expect(claimLocalFolder(wish)).rejects.toThrow(/has format 99/);
  });
});
