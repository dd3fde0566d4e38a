import { describe, expect, it, onTestFinished } from 'vitest';
import { sandbox, until } from '../support/mount.ts';
import { sql } from '../support/postgres.ts';
import { startProxy } from '../support/proxy.ts';

async function sharingBehindProxy() {
  const box = sandbox();
  await box.ok(['init', '--share']);
  const proxy = await startProxy(box.db!);
  onTestFinished(() => proxy.close());
  const drive = await box.mount({ db: proxy.url });
  await box.run('head -c 3000000 /dev/urandom > original');
  const expectShared = async () => {
    const teammate = await sandbox({ repo: box.repo }).mount();
    await until(async () => (await teammate.sh(`cmp ${box.dir}/original copy.bin`)).code === 0);
    expect((await teammate.list()).filter((name) => name.startsWith('copy'))).toEqual(['copy.bin']);
  };
  return { box, proxy, drive, expectShared, copy: () => drive.run(`cp ${box.dir}/original copy.bin`) };
}

describe('a file whose close succeeded', () => {
  it('waits out an outage, where status lists it', async () => {
    const { proxy, drive, copy, expectShared } = await sharingBehindProxy();
    await drive.list();
    proxy.down('cut');
    await copy();
    expect((await drive.status()).waiting).toEqual(['copy.bin']);
    proxy.up();
    await expectShared();
  });

  it.each([
    ['before its upload', null],
    ['during its upload', { when: 'during', request: /PGCOPY/ }],
    ['when its commit has just been made', { when: 'after' }],
  ] as const)('is shared once by the next mount after kill -9 %s', async (_, fault) => {
    const { box, proxy, drive, copy, expectShared } = await sharingBehindProxy();
    if (fault !== null) proxy.arm({ ...fault, how: 'stall' });
    await copy();
    await until(() => !proxy.isArmed);
    await drive.kill();
    await proxy.deliver();
    await (await box.mount({ dir: drive.dir })).settle();
    await expectShared();
    expect(await box.json(['log', 'copy.bin'])).toHaveLength(1);
  });

  it('waits while the database has no room, and status says why', async () => {
    const { box, drive, copy, expectShared } = await sharingBehindProxy();
    await sql(`
      create function ${box.repo}.no_room() returns trigger language plpgsql as
        $$ begin raise 'No space left on device' using errcode = 'disk_full'; end $$;
      create trigger no_room before insert on ${box.repo}.chunk execute function ${box.repo}.no_room()`);
    await copy();
    await until(async () => /wait to be shared/.test((await drive.status()).warnings.join()));
    await drive.run(`cmp ${box.dir}/original copy.bin; echo text > tasks/Saved.md`);
    await sql(`drop trigger no_room on ${box.repo}.chunk`);
    await expectShared();
  });
});

it('half of a file that was being written at a crash does not replace the attachment', async () => {
  const { box, drive } = await sharingBehindProxy();
  await drive.run('echo whole | tee report.txt other.txt');
  await drive.settle();
  const writer = drive.background(
    `python3 -c 'import os, time; os.write(os.open("report.txt", os.O_WRONLY | os.O_TRUNC), b"ha"); print("begun", flush=True); time.sleep(60)'`,
  );
  await writer.printed('begun');
  await drive.run('echo more >> other.txt');
  await drive.kill();
  writer.kill();
  const again = await box.mount({ dir: drive.dir });
  await again.settle();
  expect(await again.run('cat report.txt other.txt')).toBe('whole\nwhole\nmore\n');
});
