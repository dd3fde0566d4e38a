import pg from 'pg';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Mounted, suiteSandbox } from '../support/mount.ts';

const box = suiteSandbox();

beforeAll(() => box().init());

/** Makes every query of the repository wait, until the function that it returns is called. */
async function stallDatabase() {
  const client = new pg.Client({ connectionString: box().db! });
  await client.connect();
  onTestFinished(() => client.end());
  const { rows } = await client.query(
    "select format('%I.%I', schemaname, tablename) as name from pg_tables where schemaname = $1",
    [box().repo],
  );
  await client.query(`begin; lock table ${rows.map(({ name }) => name).join()}`);
  return () => client.query('rollback');
}

describe('a signal to a call that waits for the database', () => {
  let drive: Mounted;
  const ALARMED = `import ctypes, errno, os, signal
libc = ctypes.CDLL(None, use_errno=True)
signal.signal(signal.SIGALRM, lambda *_: None)
def alarmed(call):
  signal.setitimer(signal.ITIMER_REAL, 0.05)
  print('ok' if call() >= 0 else errno.errorcode[ctypes.get_errno()], flush=True)
`;

  beforeAll(async () => {
    drive = await box().mount();
    await drive.run('ls -d tasks');
  });

  it('ends a lookup with EINTR, and the name works afterwards', async () => {
    const resume = await stallDatabase();
    const input = `${ALARMED}alarmed(lambda: libc.access(b'tasks/Start here.md', 0))`;
    expect(await drive.run('python3 -', { input })).toBe('EINTR\n');
    await resume();
    expect(await drive.read('tasks/Start here.md')).toContain('# Start here');
  });

  it('reaches a lookup while another waits in the same folder', async () => {
    const resume = await stallDatabase();
    const first = drive.background('echo asking; test ! -e tasks/First.md');
    await first.printed('asking');
    const input = `${ALARMED}alarmed(lambda: libc.access(b'tasks/Second.md', 0))`;
    expect(await drive.run('python3 -', { input, timeout: 5000 })).toBe('EINTR\n');
    await resume();
    await first.done;
  });

  it('lets a change go on, so that its caller learns the outcome', async () => {
    await drive.run(`cat 'tasks/Start here.md'`);
    const resume = await stallDatabase();
    const input = `${ALARMED}f = os.open('tasks/Start here.md', os.O_WRONLY | os.O_APPEND); os.write(f, b'More.\\n')
print('closing', flush=True); alarmed(lambda: libc.close(f))`;
    const saver = drive.background('python3 -', { input });
    await saver.printed('closing');
    await box().run('sleep 0.8');
    await resume();
    expect((await saver.done).stdout).toBe('closing\nok\n');
  });

  it('lets a caller die that is killed in the middle of a change', async () => {
    await drive.run(`ls board/*`);
    await drive.run(`cat board/active/*`);
    const resume = await stallDatabase();
    const rename = `import os; os.rename('board/active/Start here.md', 'board/active/Begin.md')`;
    const killed = await drive.sh(`timeout 0.5 python3 -c "${rename}"`, { timeout: 5000 });
    await resume();
    expect(killed.code).toBe(124);
  });
});

describe('round trips', () => {
  async function requestsOf(drive: Mounted, script: string) {
    const before = drive.log().length;
    await drive.run(script);
    return [
      ...drive
        .log()
        .slice(before)
        .matchAll(/opcode: (\w+)/g),
    ].map(([, name]) => name);
  }

  it.each([
    [false, ['OPEN']],
    [true, []],
  ])('read a known file with as few requests as can be (read-only: %s)', async (readOnly, expected) => {
    const drive = await box().mount({ readOnly, env: { ENTITYFS_TRACE: '1' } });
    const read = `cat 'tasks/Mount the drive.md'`;
    expect(await requestsOf(drive, `${read}; ${read}`)).toContain('LOOKUP');
    // A release comes after `close` has returned, so it may or may not be in the log yet.
    expect((await requestsOf(drive, read)).filter((name) => name !== 'RELEASE')).toEqual(expected);
  });

  it('ask for no extended attribute before a write', async () => {
    const drive = await box().mount({ env: { ENTITYFS_TRACE: '1' } });
    await drive.run('echo first > .file');
    const requests = await requestsOf(drive, 'dd if=/dev/zero of=.file bs=128K count=4');
    expect(requests).not.toContain('GETXATTR');
    expect(requests.filter((name) => name === 'WRITE')).toHaveLength(4);
  });
});
