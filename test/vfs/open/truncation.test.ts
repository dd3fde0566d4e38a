import { describe, expect, it } from 'vitest';
import { eachDriver, until } from '../../support/mount.ts';
import { suiteTracker } from '../../support/tracker.ts';

eachDriver((driver) => {
  const suite = suiteTracker(driver);

  /** Runs Python on a task whose description is `keep` and `drop`. `kept` is its size without the last line. */
  async function onTask(script: string) {
    const { key, path } = await suite().task({ description: 'keep\ndrop' });
    const before = await suite().version();
    const input = `import errno, os, subprocess, time
path = '${path}'; text = open(path).read(); kept = len(text) - len('drop\\n')
${script}`;
    const said = await suite().drive.run('python3 -', { input });
    const { description } = await suite().entity(key);
    return { path, said, description, saves: (await suite().version()) - before };
  }

  describe('truncate by name', () => {
    it('is saved when the call returns', async () => {
      const script = `os.truncate(path, kept); print(open(path).read() == text[:kept], os.stat(path).st_size == kept)`;
      expect(await onTask(script)).toMatchObject({ said: 'True True\n', description: 'keep', saves: 1 });
    });

    it('cuts what was added since its caller read the file', async () => {
      const script = `subprocess.run(['sed', '-i', '$a more', path]); os.truncate(path, len(text))`;
      expect(await onTask(script)).toMatchObject({ description: 'keep\ndrop', saves: 2 });
    });

    it('leaves a reader its version', async () => {
      const script = `reader = open(path); os.truncate(path, kept); print(reader.read() == text)`;
      expect(await onTask(script)).toMatchObject({ said: 'True\n', description: 'keep' });
    });

    it('is saved at once while the file is open for writing, and what is written then follows it', async () => {
      const script = `file = open(path, 'a'); os.truncate(path, kept)
print(subprocess.check_output(['tail', '-n1', path], text=True), end=''); file.write('new\\n'); file.close()`;
      expect(await onTask(script)).toMatchObject({ said: 'keep\n', description: 'keep\nnew' });
    });

    it('is part of the save of a text that its caller is writing', async () => {
      const script = `file = os.open(path, os.O_WRONLY); os.write(file, text.replace('keep', 'held').encode())
os.truncate(path, kept); os.close(file)`;
      expect(await onTask(script)).toMatchObject({ description: 'held', saves: 1 });
    });

    it('fails where the rest is no valid text', async () => {
      const script = `for size in [10, len(text) + 10, 1 << 40]:
  try: os.truncate(path, size)
  except OSError as error: print(errno.errorcode[error.errno])
print(open(path).read() == text)`;
      expect(await onTask(script)).toMatchObject({ said: 'EBADMSG\nEBADMSG\nEFBIG\nTrue\n', saves: 0 });
    });

    it('to nothing makes one save with the text that any process writes next', async () => {
      const script = `os.truncate(path, 0)
subprocess.run(['tee', '-a', path], input=text.replace('keep\\ndrop', 'new'), text=True, stdout=subprocess.DEVNULL)
time.sleep(2.3); print(os.path.exists(path + '.error'))`;
      expect(await onTask(script)).toMatchObject({ said: 'False\n', description: 'new', saves: 1 });
    });

    it('to nothing says beside the file that no text followed, and empties nothing for a later writer', async () => {
      const { drive } = suite();
      const { path, saves } = await onTask('os.truncate(path, 0)');
      expect(saves).toBe(0);
      await until(async () => (await drive.sh(`grep 'truncated to nothing' ${path}.error`)).stdout !== '');
      expect(await drive.run(`echo more >> ${path}; tail -n3 ${path}`)).toBe('keep\ndrop\nmore\n');
    });
  });
});
