import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rowAt } from '../../src/host/mounts/mount-table.ts';
import { privateDatabasePid } from '../../src/host/database/private-database.ts';
import { isRunning } from '../../src/host/processes.ts';
import { runningMounts } from '../../src/host/mounts/registry.ts';
import { BIN, anyDriver, sandbox, until } from '../support/mount.ts';

async function project() {
  const box = sandbox();
  await box.init();
  return box;
}

describe('a new user', () => {
  it('gets the project template, whose changes outlast an unmount and a stop of the database', async () => {
    const box = sandbox({ db: null });
    const drive = await box.mount();
    await drive.run(
      `text=$(sed 's/^status: active/status: complete/' 'tasks/Start here.md'); echo "$text" > 'tasks/Start here.md'`,
    );
    expect(await box.query('{key: welcome}')).toMatchObject([{ status: 'complete' }]);
    expect(await drive.read('milestones/first-steps.md')).toContain('- Start here (complete)\n');

    await box.run(`entityfs unmount '${drive.dir}' && entityfs db stop`);
    expect(privateDatabasePid(box.home)).toBeNull();
    const again = await box.mount({ dir: drive.dir });
    expect(await again.list('board/complete')).toContain('Start here.md');

    await box.ok(['db', 'stop']);
    expect(await again.run('entityfs locate welcome')).toBe('tasks/Start here.md\n');
    expect(await again.read('decisions/files-over-forms.md')).toContain('verdict: accepted');
  });

  it('can run what `make run` runs twice, but not inside the checkout', async () => {
    const box = await project();
    const run = (dir: string) => box.start(join(BIN, '../../scripts/run.sh'), [dir]).done;
    expect(await run('my drive')).toMatchObject({ code: 0, stdout: expect.stringContaining('entityfs unmount') });
    expect(await run('my drive')).toMatchObject({ code: 0, stdout: expect.stringContaining('already mounted') });
    expect(await run(join(BIN, '../drive'))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('inside the checkout'),
    });
  });

  it('gets the team template from what `make run` runs', async () => {
    const box = sandbox({ db: null });
    expect(await box.start(join(BIN, '../../scripts/run.sh'), ['drive']).done).toMatchObject({ code: 0 });
    expect(await box.run('readlink drive/board/active/*')).toBe('../../tasks/Start here.md\n');
  });

  it('gets no example on a database of their own, or under another name', async () => {
    for (const box of [sandbox({ repo: 'main' }), sandbox({ db: null, repo: 'mian' })]) {
      expect((await box.cli(['mount', 'drive'])).stderr).toMatch(/there is no repository/);
    }
  });
});

describe('the mount point', () => {
  it('is refused when it is not empty, not a folder, mounted already, inside a mount, or holds the home', async () => {
    const box = await project();
    const drive = await box.mount();
    await box.run('mkdir full && touch full/keep file');
    const refusal = async (dir: string, env = {}) => (await box.cli(['mount', dir], { env })).stderr;
    expect(await refusal('full')).toMatch(/full is not empty: it holds keep\n/);
    expect(await refusal('file')).toMatch(/file is not a folder\n/);
    expect(await refusal(drive.dir)).toMatch(/is already mounted\n/);
    expect(await refusal(`${drive.dir}/inner`)).toMatch(/lies inside the mount/);
    expect(await refusal('outer', { ENTITYFS_HOME: `${box.dir}/outer/home` })).toMatch(/ENTITYFS_HOME .* lies inside/);
    expect(await drive.list('tasks')).toContain('Start here.md');
  });

  it('goes to exactly one of two commands that race for it', async () => {
    const box = await project();
    const results = await Promise.all([box.cli(['mount', 'drive']), box.cli(['mount', 'drive'])]);
    expect(results.map(({ code }) => code).toSorted()).toEqual([0, 1]);
    expect(runningMounts(box.home)).toHaveLength(1);
  });
});

anyDriver((driver) => {
  it('mounts through a symlink, on an odd name and from a long home', async () => {
    const box = await project();
    const name = `-é, "a" $(b) \\040 'c'`;
    const env = { ENTITYFS_HOME: join(box.dir, 'h, %'.repeat(40)), NAME: name };
    await box.run(`mkdir real && ln -s real link && entityfs mount "link/$NAME" --driver ${driver}`, { env });
    expect(await box.json(['status', `real/${name}/tasks`])).toMatchObject({
      mountPoint: join(box.dir, 'real', name),
      driver,
    });
    await box.run('cd link && entityfs unmount -- "$NAME/"', { env });
    expect(rowAt(join(box.dir, 'real', name))).toBeUndefined();
  });

  it('mounts again after kill -9, even from inside the dead mount, with its loose files', async () => {
    const box = await project();
    const drive = await box.mount({ driver });
    await drive.write('.notes', 'mine');
    const inside = drive.background(
      `echo in; until test -e '${box.dir}/dead'; do sleep 0.05; done; entityfs mount "$PWD" --driver ${driver}`,
      { timeout: 60_000 },
    );
    await inside.printed('in');
    await drive.kill();
    expect((await box.json(['status'])).mounts).toMatchObject([{ mountPoint: drive.dir, state: 'stale' }]);
    expect((await box.cli(['doctor'])).stdout).toContain(`${drive.dir} is a stale mount`);
    await box.run('touch dead');
    expect(await inside.done).toMatchObject({ code: 0 });
    expect(await box.mountedAt(drive.dir).read('.notes')).toBe('mine');
  });

  it('names the processes that keep it busy, and unmounts once they are gone', async () => {
    const box = await project();
    const drive = await box.mount({ driver });
    const holder = box.background(`exec 3< '${drive.dir}/tasks/Start here.md'; echo open; exec sleep 60`);
    await holder.printed('open');
    const busy = await box.cli(['unmount', drive.dir]);
    expect(busy.code).toBe(1);
    expect(busy.stderr).toContain(`sleep (pid ${holder.pid})`);

    holder.kill();
    await holder.done;
    await box.run(`rm '${drive.dir}/tasks/Start here.md' && entityfs unmount '${drive.dir}'`);
    expect(isRunning(drive.record.identity)).toBe(false);
    expect(await box.query('{key: welcome}')).toEqual([]);
  });

  it('on SIGTERM commits what it holds back and unmounts, busy or not', async () => {
    const box = await project();
    const drive = await box.mount({ driver });
    await drive.background(`rm 'tasks/Start here.md'; echo removed; sleep 60`).printed('removed');
    await drive.kill('SIGTERM');
    expect(rowAt(drive.dir)).toBeUndefined();
    expect(await box.query('{key: welcome}')).toEqual([]);
    expect(drive.log()).not.toMatch(/"level":[456]0/);
  });

  it('in the foreground, exits with 0 when it is unmounted from outside', async () => {
    const box = await project();
    const server = box.start(process.execPath, [BIN, 'mount', 'drive', '--foreground', '--driver', driver]);
    await server.printed('Mounted');
    await box.run('ls drive/tasks && fusermount3 -u drive');
    expect(await server.done).toMatchObject({ code: 0 });
  });

  it('shows the past read-only', async () => {
    const box = await project();
    await box.importYaml('[{key: welcome, title: Renamed}]');
    const past = await box.mount({ driver, at: 1 });
    expect(await past.read('tasks/Start here.md')).toContain('# Start here\n');
    expect((await past.sh('flock tasks/Start* touch tasks/New.md')).stderr).toContain('Read-only file system');
  });
});

describe('a password', () => {
  it.each([[[]], [['--foreground']]])(
    'shows in no argument list, mount table, status or local file (%j)',
    async (flags) => {
      const box = await project();
      const db = `${box.db}&password=hunter2`;
      await box.start(process.execPath, [BIN, 'mount', 'drive', '--db', db, ...flags]).printed('Mounted');
      const { pid, dir } = box.mountedAt(join(box.dir, 'drive'));
      expect(readFileSync(`/proc/${pid}/cmdline`, 'utf8')).toContain(`entityfs mount ${dir}`);
      const seen = await box.run(
        `cat /proc/${pid}/cmdline /proc/self/mountinfo; entityfs status drive --json; find home -type f -exec cat {} +`,
      );
      expect(seen).toContain('"mounted"');
      expect(seen).not.toContain('hunter2');
    },
  );
});

describe('loose files', () => {
  it('belong to one running mount, stay with its place, and follow it to a new one', async () => {
    const box = await project();
    const [first, second] = [await box.mount(), await box.mount()];
    await first.write('.mine', 'first');
    await second.write('.mine', 'second');
    await Promise.all([first.unmount(), second.kill('SIGTERM')]);
    await until(() => runningMounts(box.home).length === 0);
    expect(await (await box.mount({ dir: second.dir })).read('.mine')).toBe('second');
    expect(await (await box.mount({ readOnly: true })).list()).not.toContain('.mine');
    const moved = await box.mount();
    expect(await moved.read('.mine')).toBe('first');
    expect(await box.ok(['status', moved.dir])).toMatch(/loose files +\.mine\n/);
  });
});
