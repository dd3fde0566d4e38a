import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkFuseDevice } from '../../src/host/fuse-setup.ts';
import { BIN, sandbox } from '../support/mount.ts';

describe('doctor', () => {
  it('names a wrong URL in the same words as any command, without its password', async () => {
    const box = sandbox();
    const db = `postgresql://me:hunter2@/team?host=${box.dir}`;
    const [doctor, query] = await Promise.all([box.cli(['doctor', '--db', db]), box.cli(['query', '--db', db])]);
    expect(doctor.code).toBe(1);
    expect(query.stderr).toContain('no database answers');
    for (const line of query.stderr.replace('entityfs: ', '').trim().split('\n')) expect(doctor.stdout).toContain(line);
    expect(doctor.stdout + doctor.stderr + query.stderr).not.toContain('hunter2');
  });

  it('names a private database that another major version of Postgres made', async () => {
    const box = sandbox({ db: null });
    await box.run('entityfs db start && entityfs db stop');
    writeFileSync(join(box.home, 'database/data/PG_VERSION'), '9\n');
    expect((await box.cli(['doctor'])).stdout).toMatch(/fault +database +.*made by Postgres 9.*\n +Run: /);
  });

  it('names a missing FUSE device, and what mends it', () => {
    const missing = join(sandbox().dir, 'fuse');
    expect(() => checkFuseDevice(missing)).toThrow(
      expect.objectContaining({ remedy: expect.stringContaining('modprobe fuse') }),
    );
  });
});

describe('without the addon', () => {
  it('mounts with the portable driver and a notice, unless the native one was asked for', async () => {
    const box = sandbox();
    const [checkout, copy] = [join(BIN, '../..'), join(box.dir, 'package')];
    for (const name of ['bin', 'dist', 'package.json'])
      cpSync(join(checkout, name), join(copy, name), { recursive: true });
    symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
    const env = { ENTITYFS_BIN: join(copy, 'bin/entityfs.js') };
    await box.init();

    expect((await box.sh('entityfs mount drive --driver native', { env })).stderr).toMatch(
      /is not built\n.*build:addon/,
    );
    expect((await box.sh('entityfs mount drive', { env })).stderr).toMatch(
      /^Using the portable driver.*\nMounted .*\n$/,
    );
    expect(await box.mountedAt(join(box.dir, 'drive')).read('tasks/Start here.md')).toContain('# Start here');
    expect((await box.sh('entityfs doctor', { env })).stdout).toMatch(/^warning +native driver/m);
  });
});
