import { beforeAll, expect, it } from 'vitest';
import { eachDriver, type Mounted, suiteSandbox } from '../support/mount.ts';

const TASK = 'tasks/Start here.md';

eachDriver((driver) => {
  const box = suiteSandbox();
  let drive: Mounted;

  beforeAll(async () => {
    await box().init();
    const many = Array.from({ length: 300 }, (_, at) => ({ type: 'Decision', key: `d${at}-${'x'.repeat(at % 90)}` }));
    await box().importYaml(JSON.stringify(many));
    drive = await box().mount({ driver });
  });

  /** The name of the errno with which a Python statement fails, or `ok`. */
  async function outcome(statement: string) {
    const program = `import ctypes, errno, os\ntask = '${TASK}'\ntry:\n  ${statement}; print('ok')\nexcept OSError as e: print(errno.errorcode[e.errno])`;
    return (await drive.run('python3 -', { input: program })).trim();
  }

  it.each([
    ["os.link(task, '.link')", 'EPERM'],
    ["os.mkfifo('.fifo')", 'EPERM'],
    ["os.open('tasks', os.O_TMPFILE | os.O_WRONLY)", 'ENOTSUP'],
    ["os.setxattr(task, 'user.a', b'b')", 'ENOTSUP'],
    ['os.chown(task, os.getuid(), os.getgid())', 'ok'],
    ["open(b'tasks/caf\\xe9.md', 'w')", 'EILSEQ'],
    ["os.symlink(b'caf\\xe9', '.link')", 'EILSEQ'],
    ["open('.' + 'é' * 128, 'w')", 'ENAMETOOLONG'],
    ["open('.' + 'é' * 127, 'w')", 'ok'],
    ["os.stat('tasks/Nothing.md')", 'ENOENT'],
    [
      "f = os.open('tasks/Bad.md', os.O_CREAT | os.O_WRONLY); os.write(f, b'---\\nstatus: don\\n---\\n'); os.close(f)",
      'EBADMSG',
    ],
    [
      "c = ctypes.CDLL(None, use_errno=True); c.renameat2(-100, task.encode(), -100, b'tasks/Mount the drive.md', 2); raise OSError(ctypes.get_errno(), '')",
      'EINVAL',
    ],
  ])('answers %s with %s', async (statement, expected) => {
    expect(await outcome(statement)).toBe(expected);
  });

  it("shows files and folders as the mounting user's, with one link", async () => {
    const own = `1 ${process.getuid!()} ${process.getgid!()}\n`;
    expect(await drive.run(`stat -c '%h %u %g' tasks '${TASK}'`)).toBe(own + own);
    expect(await drive.run('stat -f -c %l .')).toBe('255\n');
  });

  it('lists every name once across many replies, with its type and the inode that stat gives', async () => {
    const listed = (await drive.run('ls -f decisions')).trim().split('\n');
    expect(new Set(listed).size).toBe(303);
    expect(listed).toHaveLength(303);
    expect(
      await outcome("assert all(e.is_file() and e.inode() == os.stat(e.path).st_ino for e in os.scandir('decisions'))"),
    ).toBe('ok');
  });

  it('lets cp -a, rsync -a and mv copy quietly, with their bytes and times', async () => {
    const { stdout, stderr } = await drive.sh(`
      source='${box().dir}/source.bin'
      head -c 3000000 /dev/urandom > "$source"
      touch -m -d '2020-01-02 03:04:05 UTC' "$source"
      cp -a "$source" copied.bin; rsync -a "$source" synced.bin; cp -a "$source" "$source.2"; mv "$source.2" moved.bin
      for copy in copied synced moved; do cmp "$source" $copy.bin; stat -c %Y $copy.bin; done`);
    expect({ stdout, stderr }).toEqual({ stdout: '1577934245\n'.repeat(3), stderr: '' });
  });

  it('keeps a file readable that is removed or replaced while open, under no other name', async () => {
    const seen = await drive.run(`
      mkdir .open; cd .open
      echo removed > a; echo replaced > b; echo new > c
      exec 3< a 4< b
      rm a; mv c b
      ls -A; cat b - <&3; cat <&4
      rm b; cd ..; rmdir .open`);
    expect(seen).toBe('b\nnew\nremoved\nreplaced\n');
  });

  it('does not delete an open file when a rename over it is refused', async () => {
    const { stderr } = await drive.sh(`exec 3< '${TASK}'; mv 'tasks/Mount the drive.md' '${TASK}'`);
    expect(stderr).toContain('File exists');
    expect(await box().query('{key: [welcome, first-mount]}')).toHaveLength(2);
  });

  it('holds a flock against others until it is closed, and lets a waiter give up', async () => {
    const seen = await drive.run(`
      exec 3< '${TASK}'; flock 3
      flock -n '${TASK}' true || echo held
      flock -w 0.2 '${TASK}' true || echo gave up
      exec 3<&-; flock '${TASK}' echo free`);
    expect(seen).toBe('held\ngave up\nfree\n');
  });

  it('has the limits that the manual gives it', async () => {
    const mapped = await outcome('import mmap; mmap.mmap(os.open(task, os.O_RDONLY), 0, access=mmap.ACCESS_READ)');
    expect(mapped).toBe(driver === 'native' ? 'ok' : 'ENODEV');
    const mtime = await drive.run('touch .timed; touch -m -d @1000 .timed; stat -c %Y .timed');
    expect(mtime === '1000\n').toBe(driver === 'native');
  });

  it('logged no unexpected error on the way', () => {
    expect(drive.log()).not.toMatch(/"level":[56]0/);
  });
});
