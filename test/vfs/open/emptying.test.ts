import { describe, expect, it } from 'vitest';
import { eachDriver, sandbox, until } from '../../support/mount.ts';
import { suiteTracker, tracker } from '../../support/tracker.ts';

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  describe.each([
    ['a redirection', ': > "$f"'],
    ['ftruncate', 'truncate -s 0 "$f"'],
    ['removing and making it', 'rm "$f"; touch "$f"'],
  ])('a file that is emptied by %s', (_, emptying) => {
    it('holds only what is appended next', async () => {
      const { key, path } = await suite().task();
      await suite().drive.run(`f=${path}; old=$(cat $f); ${emptying}; echo "\${old/old/new}" >> $f`);
      expect(await suite().entity(key)).toMatchObject({ description: 'new' });
    });

    it('says that no text followed, and keeps its text for one who has seen that', async () => {
      const { path } = await suite().task();
      const said = await suite().drive.run(`f=${path}; ${emptying}
        until grep -qs 'truncated to nothing' $f.error; do sleep 0.1; done
        tail -n1 $f; echo more >> $f; tail -n2 $f`);
      expect(said).toBe('old\nold\nmore\n');
    });
  });

  it('keeps what was saved while an emptied file was open', async () => {
    const { key, path } = await suite().task();
    const script = `import os
text = open('${path}').read(); emptied = os.open('${path}', os.O_WRONLY | os.O_TRUNC)
with open('${path}', 'w') as file: file.write(text.replace('old', 'new')); file.flush(); os.fsync(file)
os.close(emptied)
with open('${path}', 'a') as file: file.write('more\\n')`;
    await suite().drive.run('python3 -', { input: script });
    expect(await suite().entity(key)).toMatchObject({ description: 'new\nmore' });
  });
});

describe('an empty file that is made with O_EXCL', () => {
  it('is refused at close where another mount was first', async () => {
    const { box, drive } = await tracker();
    const other = await sandbox({ repo: box.repo }).mount();
    const script = `import errno, os
files = [os.open(dir + '/tasks/Claim.md', os.O_WRONLY | os.O_CREAT | os.O_EXCL) for dir in ['.', '${other.dir}']]
for file in files:
  try: os.close(file); print('made')
  except OSError as error: print(errno.errorcode[error.errno])`;
    expect(await drive.run('python3 -', { input: script })).toBe('made\nEBADMSG\n');
    expect(await box.query('{title: Claim}')).toHaveLength(1);
    await until(async () => (await other.sh('grep Claim tasks/Claim.md')).code === 0);
  });

  it('is not saved before the text that a shell writes into it', async () => {
    const suite = await tracker();
    const before = await suite.version();
    await suite.drive.run(`set -C; printf '# Claim\\n\\nmine\\n' > tasks/Claim.md`);
    expect((await suite.version()) - before).toBe(1);
  });
});
