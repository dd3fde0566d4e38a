import { describe, expect, it } from 'vitest';
import { eachDriver } from '../../support/mount.ts';
import { suiteTracker } from '../../support/tracker.ts';

/** Each reads a whole file from its descriptor. */
const WAYS = {
  sendfile: `out = os.memfd_create('copy')
  while os.sendfile(out, reader, None, 1 << 20): pass
  return os.pread(out, 1 << 20, 0)`,
  splice: `out, into = os.pipe()
  while os.splice(reader, into, 1 << 20): pass
  os.close(into); return os.read(out, 1 << 20)`,
  copy_file_range: `out = os.open('.copy', os.O_RDWR | os.O_CREAT | os.O_TRUNC)
  while os.copy_file_range(reader, out, 1 << 20): pass
  return os.pread(out, 1 << 20, 0)`,
  mmap: `return mmap.mmap(reader, 0, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)[:]`,
};

const BEGINNINGS = {
  alone: `reader = os.open(path, os.O_RDONLY)`,
  'beside a writer': `appender = open(path, 'a'); reader = os.open(path, os.O_RDONLY)`,
};

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  describe.each(Object.entries(WAYS))('%s', (_, way) => {
    it.each(Object.entries(BEGINNINGS))('reads one whole version when it opened the file %s', async (__, beginning) => {
      const { path } = await suite().task({ description: 'x'.repeat(700) });
      const input = `import mmap, os, re, time
path = '${path}'
def whole(reader):
  ${way}
for length in [20, 900, 9000, 30]:
  before = open(path, 'rb').read()
  ${beginning}
  after = re.sub(b'x+\\n$', b'x' * length + b'\\n', before)
  with open(path, 'wb') as file: file.write(after)
  time.sleep(0.15); os.stat(path); copied = whole(reader)
  print('old' if copied == before else 'new' if copied == after else f'{len(copied)} of {len(before)}')
  os.close(reader); appender = None`;
      const said = await suite().drive.run('python3 -', { input });
      expect(said).toMatch(driver === 'native' ? /^(old\n){4}$/ : /^((old|new)\n){4}$/);
    });
  });

  it('saves a writer’s text under the name that its file got after a reader came', async () => {
    const { key, path } = await suite().task();
    const output = await suite().drive.run(`
      exec 3>> ${path}; echo one >&3; tail -n1 ${path}; mv ${path} tasks/${key}-moved.md
      /bin/echo two >&3; exec 3>&-; tail -n3 tasks/${key}-moved.md`);
    expect(output).toMatch(/^(old|one)\nold\none\ntwo\n$/);
  });
});
