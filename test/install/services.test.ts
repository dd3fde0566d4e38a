import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { BIN, sandbox, until } from '../support/mount.ts';
import { startTeamServer } from '../support/team-server.ts';
import { CAN_MAKE_USERS, ordinaryUsers } from '../support/users.ts';

const CHECKOUT = join(BIN, '../..');
const ON_PATH = 'mkdir -p .local/bin; ln -s "$ENTITYFS_BIN" .local/bin/entityfs; PATH=$PWD/.local/bin:$PATH';

describe('the compose file', () => {
  const config = `touch empty; docker-compose --env-file "$PWD/empty" -f ${CHECKOUT}/docker/compose.yaml config`;
  const env = { ENTITYFS_PASSWORD: 'a/b@c', ENTITYFS_SHARED: '/srv/shared', ENTITYFS_OWNER: '1000:1000' };

  it('is valid, and gives the drive what a mount needs to reach the host', async () => {
    const { drive, database } = parse(await sandbox().run(config, { env })).services;
    expect(drive).toMatchObject({ cap_add: ['SYS_ADMIN'], environment: { PGPASSWORD: 'a/b@c' } });
    expect(JSON.stringify(drive)).toMatch(/\/dev\/fuse[^]*rshared/);
    expect(JSON.stringify(database.ports)).toContain('127.0.0.1');
  });

  it('has no default password', async () => {
    const { code, stderr } = await sandbox().sh(config, { env: { ...env, ENTITYFS_PASSWORD: '' } });
    expect(code).not.toBe(0);
    expect(stderr).toContain('choose a password');
  });
});

describe("the container's entry script", () => {
  const entry = join(CHECKOUT, 'docker/entry.sh');

  it('creates the repository once, and serves it until SIGTERM', async () => {
    const box = sandbox();
    await box.run(ON_PATH);
    for (const lines of [1, 2]) {
      const container = box.background(`PATH=$PWD/.local/bin:$PATH; exec ${entry} drive`);
      await container.printed('Mounted');
      expect(await box.run('echo line >> drive/tasks/Log.md; grep -c ^line drive/tasks/Log.md')).toBe(`${lines}\n`);
      process.kill(container.pid, 'SIGTERM');
      expect((await container.done).code).toBe(0);
      expect(await box.run('ls -A drive')).toBe('');
    }
  });

  it('asks for a database', async () => {
    expect(await sandbox({ db: null }).sh(`${entry} drive`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('ENTITYFS_DB is not set'),
    });
  });

  it.runIf(CAN_MAKE_USERS)('mounts for an owner who has no account, also over the mount of a killed run', async () => {
    const server = await startTeamServer();
    onTestFinished(server.stop);
    await sandbox().run(`psql '${server.adminUrl}' -c "alter role admin password 'a/b@c'"`);
    const { root } = await ordinaryUsers();
    const owner = 'setpriv --reuid=61009 --regid=61009 --clear-groups';
    const script = `export ENTITYFS_DB=postgresql://admin@127.0.0.1:${server.port}/postgres PGPASSWORD=a/b@c
      export ENTITYFS_OWNER=61009:61009 ENTITYFS_HOME=$PWD/state
      echo $$ > pid; exec $PWD/checkout/docker/entry.sh $PWD/drive`;
    for (const lines of [1, 2]) {
      const container = root.background(script);
      await container.printed('Mounted');
      const save = `${owner} sh -c 'echo line >> drive/tasks/Log.md; grep -c ^line drive/tasks/Log.md'`;
      expect(await root.run(save)).toBe(`${lines}\n`);
      await root.run('kill -9 "$(cat pid)"');
      await container.done;
    }
  });
});

describe('the systemd unit', () => {
  const unit = join(CHECKOUT, 'systemd/entityfs.service');

  it('passes systemd-analyze verify', async () => {
    const box = sandbox();
    const verified = await box.sh(`systemd-analyze --user verify ${unit}`, { env: { XDG_RUNTIME_DIR: box.dir } });
    expect(verified).toMatchObject({ code: 0, stdout: '', stderr: '' });
  });

  it('has a command that mounts, and unmounts on SIGTERM', async () => {
    const box = sandbox();
    await box.init();
    const [, command] = /^ExecStart=(.*)/m.exec(readFileSync(unit, 'utf8'))!;
    const service = box.background(`${ON_PATH}; exec ${command}`, { env: { ENTITYFS_DIR: 'drive' } });
    await until(async () => (await box.sh('test -d drive/tasks')).code === 0);
    process.kill(service.pid, 'SIGTERM');
    expect((await service.done).code).toBe(0);
    expect(await box.run('ls -A drive')).toBe('');
  });
});
