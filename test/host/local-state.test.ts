import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { unlock } from '../../src/host/local/folder-lock.ts';
import { claimLocalFolder, makeStagingFolder } from '../../src/host/local/local-folder.ts';
import { boundedLog } from '../../src/host/serving/log-file.ts';
import { dropSearchPathsIn } from '../../src/host/mounts/mount-point.ts';
import { ownIdentity } from '../../src/host/processes.ts';
import { registryFolder } from '../../src/host/mounts/registry.ts';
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

  it('gives loose files back to their place after another has borrowed them', async () => {
    const { home } = sandbox();
    const notices = [];
    const mount = async (mountPoint) =>
      dirname(
        await claimLocalFolder({
          home,
          storeId: 'store',
          mountPoint,
          adopts: true,
          onNotice: (line) => notices.push(line),
        }),
      );
    const own = await mount('/drive');
    unlock(own);
    expect(await mount('/trial')).toBe(own);

    // The borrower is another process, which still runs.
    const parent = readFileSync(`/proc/${process.ppid}/stat`, 'latin1').split(') ').at(-1).split(' ')[19];
    const held = join(own, `claim-${process.ppid}-${parent}-${ownIdentity().split('-')[2]}`);
    writeFileSync(held, '');
    expect(await mount('/drive')).not.toBe(own);
    expect(notices).toEqual([expect.stringContaining('/trial')]);
    rmSync(held);
    expect(await mount('/drive')).toBe(own);
  });

  it('clears what an interrupted import left, and nothing of a running one', () => {
    const { home } = sandbox();
    const running = makeStagingFolder(home);
    mkdirSync(join(home, 'local', `importing-${process.pid}-0-00000000.abcdef`, '0'), { recursive: true });
    const rooms = [running, makeStagingFolder(home)].map((room) => basename(room));
    expect(readdirSync(join(home, 'local')).sort()).toEqual(rooms.sort());
  });

  it('searches for no program inside the mount point', () => {
    const { dir } = sandbox();
    symlinkSync('drive/bin', join(dir, 'link'));
    const env = { PATH: `${dir}/drive/bin:/usr/bin:${dir}/link:${dir}/drive2`, LD_LIBRARY_PATH: `${dir}/drive` };
    dropSearchPathsIn(join(dir, 'drive'), env);
    expect(env).toEqual({ PATH: `/usr/bin:${dir}/drive2` });
  });

  it('refuses a local folder of a newer format by name', async () => {
    const options = { home: sandbox().home, storeId: 'store', mountPoint: '/drive', adopts: true };
    writeFileSync(join(await claimLocalFolder(options), '../mount.json'), '{"format": 99}');
    await expect(claimLocalFolder(options)).rejects.toThrow(/has format 99/);
  });
});
