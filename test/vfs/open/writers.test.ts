import { describe, expect, it } from 'vitest';
import { suiteTracker } from '../../support/tracker.ts';

const suite = suiteTracker('native');

/** Runs Python that has loaded a pending task as `text`, after which someone else has made it active. */
async function afterChange(script: string) {
  const { key, path } = await suite().task();
  const input = `import mmap, os, subprocess, time
path = '${path}'; text = open(path).read()
subprocess.run(['setsid', 'sed', '-i', 's/pending/active/', 'board/pending/${key}.md'])
${script}`;
  await suite().drive.run('python3 -', { input });
  const { status, description } = await suite().entity(key);
  return { status, description, isTold: (await suite().drive.sh(`test -e ${path}.error`)).code === 0 };
}

describe('an opening for reading and writing', () => {
  const SAVE = `file.seek(0); file.truncate(); file.write(text.replace('old', 'new')); file.close()`;

  it('is no candidate while it is not read', async () => {
    expect(await afterChange(`file = open(path, 'r+'); ${SAVE}`)).toEqual({
      status: 'active',
      description: 'new',
      isTold: false,
    });
  });

  it.each([
    ['read', 'file.read()'],
    ['mapped', 'mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)[:].decode()'],
  ])('is the base once it is %s', async (_, reading) => {
    const script = `file = open(path, 'r+'); text = ${reading}.replace('active', 'complete'); ${SAVE}`;
    expect(await afterChange(script)).toEqual({ status: 'complete', description: 'new', isTold: false });
  });
});

describe('the writer of a temporary file that is renamed', () => {
  it('is the process that wrote it, not those that made and renamed it', async () => {
    // These two are in sessions of their own, and have read the later version.
    const script = `def other(call): subprocess.run(['setsid', 'python3', '-c', f'import os; open("{path}").read(); {call}'])
other(f'open("{path}.tmp", "w").close()')
with open(path + '.tmp', 'w') as file: file.write(text.replace('old', 'new'))
other(f'os.rename("{path}.tmp", "{path}")')`;
    expect(await afterChange(script)).toEqual({ status: 'active', description: 'new', isTold: false });
  });

  it('is the child that wrote through an inherited descriptor', async () => {
    const script = `with open(path + '.tmp', 'w') as file:
  subprocess.run(['setsid', 'sed', 's/active/complete/', path], stdout=file)
os.rename(path + '.tmp', path)`;
    expect(await afterChange(script)).toMatchObject({ status: 'complete', isTold: false });
  });
});
