import { describe, expect, it, onTestFinished } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { DRIVERS } from '../support/mount.ts';
import { sql } from '../support/postgres.ts';
import { startTeamServer } from '../support/team-server.ts';
import { CAN_MAKE_USERS, ordinaryUsers } from '../support/users.ts';

describe.runIf(CAN_MAKE_USERS)('an ordinary user', () => {
  it('keeps a second user out of the mount, the private database and the local state', async () => {
    const { first, second, root } = await ordinaryUsers();
    for (const driver of DRIVERS) {
      await first.run(`entityfs mount ${driver} --driver ${driver}
        echo 'Private.' >> '${driver}/tasks/Start here.md'; echo 'Private.' > ${driver}/.notes`);
      const drive = `${first.home}/${driver}`;
      for (const script of [`ls ${drive}`, `cat '${drive}/tasks/Start here.md'`, `touch ${drive}/tasks/New.md`]) {
        expect((await second.sh(script)).stderr).toContain('Permission denied');
      }
      expect((await second.sh(`entityfs unmount ${drive}`)).code).toBe(1);
      expect(await first.run(`cat '${driver}/tasks/Start here.md'`)).toContain('Private.');
    }

    const url = (await first.run('entityfs db url')).trim();
    const psql = `${newestPostgres().folder}/psql -XAt '${url}' -c 'select count(*) > 0 from main.entities'`;
    expect(await first.run(psql)).toBe('t\n');
    expect((await second.sh(psql)).stderr).toContain('Permission denied');
    const state = `${first.home}/.local/share/entityfs`;
    expect(await first.run(`grep -rl Private. ${state} -D skip`)).toContain('.notes');
    expect((await second.sh(`find ${state} ! -type d -readable`)).stdout).toBe('');

    expect((await first.sh('entityfs mount shared --allow-other')).stderr).toContain('user_allow_other');
    await root.run('echo user_allow_other > /etc/fuse.conf');
    await first.run('entityfs mount shared --allow-other');
    expect(await second.run(`cat '${first.home}/shared/tasks/Start here.md'`)).toContain('Private.');
  });

  it('mounts again after kill -9, and shows no password', async () => {
    const server = await startTeamServer();
    onTestFinished(server.stop);
    await sql(`create role member login password 'hunter2'; create schema main authorization member`, server.adminUrl);
    const { first, root } = await ordinaryUsers();
    const db = `postgresql://member:hunter2@127.0.0.1:${server.port}/postgres`;
    const said = await first.run(
      `exec 2>&1
      entityfs init --db ${db}
      for driver in ${DRIVERS.join(' ')}; do
        entityfs mount drive --driver $driver --db ${db}
        echo 'Before.' >> 'drive/tasks/Start here.md'
        kill -9 $(entityfs status drive --json | node -p 'JSON.parse(fs.readFileSync(0)).pid')
        while ls drive; do sleep 0.1; done
      done
      entityfs mount drive --db ${db}
      entityfs mount front --foreground --db ${db} > front.log 2>&1 &
      until grep Mounted front.log; do sleep 0.1; done
      cat 'front/tasks/Start here.md'
      entityfs status; entityfs status drive --json; (cd drive; entityfs log); entityfs doctor --db ${db} || true
      entityfs mount wrong --db ${db}x || entityfs mount wrong --db ${db.replace('member', 'stranger')} || true
      entityfs mount wrong --db '${db.replace('127.0.0.1', '[127.0.0.1')}' || entityfs mount wrong --bd=${db} || true`,
      { timeout: 80_000 },
    );
    expect(said).toContain('Before.\nBefore.');
    expect(said).toContain('password authentication failed');
    const seen = await root.run(`cat /proc/[0-9]*/cmdline /proc/self/mountinfo
      find first/.local first/front.log -type f -exec cat {} +`);
    expect(seen).toContain(`entityfs mount ${first.home}/front`);
    expect(said + seen).not.toContain('hunter2');
  });
});
