import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BIN, sandbox } from '../support/mount.ts';
import type { Ran } from '../support/run.ts';
import { startTeamServer } from '../support/team-server.ts';
import { CAN_MAKE_USERS, ordinaryUsers } from '../support/users.ts';

/** A command that meets the fault and `doctor` say the same two lines. Gives the second. */
async function expectDiagnosis(shell: { sh(script: string): Promise<Ran> }, command: string, words: RegExp) {
  const [failed, doctor] = [await shell.sh(command), await shell.sh('entityfs doctor drive')];
  expect([failed.code, doctor.code]).toEqual([1, 1]);
  expect(failed.stderr).toMatch(words);
  const lines = failed.stderr.replace('entityfs: ', '').trim().split('\n');
  expect(lines).toHaveLength(2);
  for (const line of lines) expect(doctor.stdout).toContain(line);
  return lines[1];
}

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

  it('names a wrong password', async () => {
    const server = await startTeamServer();
    onTestFinished(server.stop);
    const box = sandbox({ db: `postgresql://admin:hunter2@127.0.0.1:${server.port}/postgres` });
    await expectDiagnosis(box, 'entityfs mount drive', /password authentication failed.*\n.*the password/);
  });

  it('names a missing Postgres', async () => {
    const box = sandbox({ db: null });
    box.env.ENTITYFS_POSTGRES_BIN = box.dir;
    await expectDiagnosis(box, 'entityfs mount drive', /needs the Postgres server.*\nRun: sudo /);
  });

  it('names a mount point that is not empty, or is stale, and makes none', async () => {
    const box = sandbox();
    await box.init();
    expect(await box.run('entityfs doctor drive; test ! -e drive')).toMatch(/^ok +mount point .*drive is free$/m);
    await box.run('mkdir drive; touch drive/letter');
    const remedy = await expectDiagnosis(box, 'entityfs mount drive', /not empty: it holds letter/);
    await box.run(remedy.split('run: ')[1]);

    await (await box.mount({ dir: join(box.dir, 'drive') })).kill();
    const second = await expectDiagnosis(box, 'entityfs status drive', /stale mount/);
    await box.run(`${second.split('run: ')[1]}; entityfs doctor drive`);
  });

  it.runIf(CAN_MAKE_USERS)('names a FUSE device that is closed or missing, and a missing fusermount', async () => {
    const { root, first } = await ordinaryUsers();
    await root.run('chmod 600 private/fuse');
    await expectDiagnosis(first, 'entityfs mount drive', /may not open \/dev\/fuse\nRun: sudo chmod 666/);
    await root.run('chmod 666 private/fuse; mount --bind /etc/passwd "$(realpath "$(command -v fusermount3)")"');
    await expectDiagnosis(first, 'entityfs mount drive', /fusermount3 is not installed\n.*install fuse3/);
    await root.run('mount -t tmpfs tmpfs /dev; mknod -m 666 /dev/null c 1 3');
    await expectDiagnosis(first, 'entityfs mount drive', /no working \/dev\/fuse.*\n.*modprobe fuse/);
  });
});

it.runIf(CAN_MAKE_USERS)('without libfuse 2, the portable driver names the package that brings it', async () => {
  const { root, first } = await ordinaryUsers();
  const library = (await root.run(`realpath "$(/sbin/ldconfig -p | awk '/libfuse.so.2 / {print $NF}')"`)).trim();
  await root.run(`touch nothing; mount --bind nothing ${library}`);
  const remedy = 'Install libfuse 2 (Debian: sudo apt-get install libfuse2).';
  expect((await first.sh('entityfs mount drive --driver portable')).stderr).toContain(`\n${remedy}\n`);
  const findings = await first.run('entityfs doctor');
  expect(findings).toMatch(/^warning +portable driver .*libfuse\.so\.2/m);
  expect(findings).toContain(remedy);

  await root.run(`umount ${library}`);
  expect(await first.run('entityfs doctor')).toMatch(/^ok +portable driver/m);
});

it.runIf(CAN_MAKE_USERS)('with fusermount3 alone, the portable driver names the link that it needs', async () => {
  const { root, first } = await ordinaryUsers();
  await root.run(`mkdir private/upper private/work
    mount -t overlay -o lowerdir=/usr/bin,upperdir=private/upper,workdir=private/work overlay /usr/bin
    mount -t tmpfs -o mode=755 tmpfs /usr/local/bin
    rm /usr/bin/fusermount`);
  const mount = `entityfs mount drive --driver portable`;
  const refused = await first.sh(mount);
  expect(refused.stderr).toContain('needs fusermount under that very name');
  const remedy = /Run: sudo (.*)/.exec(refused.stderr)![1]!;
  expect(await first.run('entityfs doctor')).toContain(remedy);

  await root.run(remedy);
  expect(await first.run(`${mount}; ls drive; entityfs unmount drive; entityfs db stop`)).toContain('tasks');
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
