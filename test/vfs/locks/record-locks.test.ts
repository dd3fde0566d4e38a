import { describe, expect, it } from 'vitest';
import { eachDriver } from '../../support/mount.ts';
import { suiteTracker } from '../../support/tracker.ts';

const PRELUDE = `import errno, fcntl, os, signal, struct, time
from fcntl import LOCK_EX, LOCK_NB, LOCK_SH, LOCK_UN, lockf
def outcome(step):
  try: return step() or 'ok'
  except OSError as error: return errno.errorcode[error.errno]
def beside(step):
  child = os.fork()
  if child == 0: print(outcome(step), flush=True); os._exit(0)
  return child
def other(step): os.waitpid(beside(step), 0)
def tries(kind, *span): other(lambda: lockf(os.open(path, os.O_RDWR), kind | LOCK_NB, *span))
`;

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  async function said(script: string): Promise<string[]> {
    const { path } = await suite().task({ hours: 0 });
    const output = await suite().drive.run('python3 -', { input: `${PRELUDE}path = '${path}'\n${script}` });
    return output.trim().split('\n');
  }

  describe('a lock of fcntl', () => {
    it('that a reader holds keeps a writer’s out until it closes, and lets other readers in', async () => {
      const script = `reader = open(path); lockf(reader, LOCK_SH)
tries(LOCK_EX); tries(LOCK_SH); reader.close(); tries(LOCK_EX)`;
      expect(await said(script)).toEqual(['EAGAIN', 'ok', 'ok']);
    });

    it('holds while the file changes, and keeps readers out', async () => {
      const script = `writer = open(path, 'a'); lockf(writer, LOCK_EX); writer.write('more\\n'); writer.flush(); os.fsync(writer)
other(lambda: lockf(os.open(path, os.O_RDONLY), LOCK_SH | LOCK_NB))`;
      expect(await said(script)).toEqual(['EAGAIN']);
    });

    it('covers its range alone, can be opened in the middle, and names its holder', async () => {
      const script = `writer = open(path, 'r+'); lockf(writer, LOCK_EX, 30, 10); lockf(writer, LOCK_UN, 10, 20)
for start in [9, 10, 19, 20, 29, 30, 39, 40]: tries(LOCK_EX, 1, start)
def ask():
  wanted = struct.pack('hhqqi', fcntl.F_RDLCK, 0, 25, 0, 0)
  kind, _, start, length, pid = struct.unpack('hhqqi', fcntl.fcntl(open(path), fcntl.F_GETLK, wanted))
  return f'{kind == fcntl.F_WRLCK} {start} {length} {pid == os.getppid()}'
other(ask)`;
      const ranges = ['ok', 'EAGAIN', 'EAGAIN', 'ok', 'ok', 'EAGAIN', 'EAGAIN', 'ok'];
      expect(await said(script)).toEqual([...ranges, 'True 30 10 True']);
    });

    it('lets writers take turns, each finding what the last one saved', async () => {
      const script = `import re
def count():
  for _ in range(4):
    with open(path, 'a') as lock:
      lockf(lock, LOCK_EX)
      with open(path, 'r+') as file:
        text = re.sub(r'(?<=hours: )\\d+', lambda n: str(int(n[0]) + 1), file.read()); file.seek(0); file.write(text)
for child in [beside(count) for _ in range(3)]: os.waitpid(child, 0)
print(re.search('hours.*', open(path).read())[0])`;
      expect(await said(script)).toEqual(['ok', 'ok', 'ok', 'hours: 12']);
    });

    it('ends the wait of a process that is killed, and refuses one that could never end', async () => {
      const script = `writer = open(path, 'r+'); lockf(writer, LOCK_SH)
killed = beside(lambda: lockf(writer, LOCK_EX)); time.sleep(0.2); os.kill(killed, signal.SIGKILL); os.waitpid(killed, 0)
def upgrade():
  lockf(writer, LOCK_SH); lockf(writer, LOCK_EX)
waiter = beside(upgrade); time.sleep(1)
print(outcome(lambda: lockf(writer, LOCK_EX)), flush=True); lockf(writer, LOCK_UN); os.waitpid(waiter, 0)`;
      expect(await said(script)).toEqual([expect.stringMatching(/^EDEADLO?C?K$/), 'ok']);
    });

    it('of an open file description lasts until its last descriptor is closed', async () => {
      const script = `writer = os.open(path, os.O_RDWR); copy = os.dup(writer)
fcntl.fcntl(writer, fcntl.F_OFD_SETLK, struct.pack('hhqqi', fcntl.F_WRLCK, 0, 0, 0, 0))
os.close(writer); tries(LOCK_SH); os.close(copy); tries(LOCK_SH)`;
      expect(await said(script)).toEqual(['EAGAIN', 'ok']);
    });
  });
});
