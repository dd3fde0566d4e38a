import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { opened } from '../library/support.ts';
import { anyDriver, suiteSandbox } from '../support/mount.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const DIGESTS = `find . -path ./.binder -prune -o -type f -print0 | sort -z | xargs -0 sha256sum`;

/** `read` gives a file of the edit's folder, and `text` is what the saved file reads as afterwards. */
async function expectResult(box, read, text) {
  for (const { where, fields } of [JSON.parse(read('expect.json'))].flat()) {
    const found = await box.query(JSON.stringify(where));
    expect(found).toHaveLength(1);
    const values = Object.keys(fields).map((field) => [field, found[0][field] ?? null]);
    expect(Object.fromEntries(values)).toEqual(fields);
  }
  // All that was typed is there, in order, with whatever the repository had to add.
  const remaining = read('content').split('\n');
  for (const line of text.split('\n')) if (line === remaining[0]) remaining.shift();
  expect(remaining).toEqual([]);
}

describeShared('the conformance cases', () => {
  const cases = readdirSync(sharedPath('cases')).filter((name) => /^a\d+$/.test(name));

  anyDriver((driver) => {
    describe.each(cases)('%s', (name) => {
      const suite = suiteSandbox();
      let box, drive, digests;
      beforeAll(async () => {
        box = suite();
        await box.importYaml(readFileSync(sharedPath('cases', name, 'input.yaml'), 'utf8'));
        drive = await box.mount({ driver });
        digests = await box.run(DIGESTS, { cwd: sharedPath('cases', name, 'tree') });
      });

      it('mounts as its tree, by lookup alone and by listing', async () => {
        await drive.run('sha256sum --check --quiet', { input: digests });
        expect(await drive.run(DIGESTS)).toBe(digests);
      });

      it('changes nothing when every file is saved as it was read', async () => {
        const { version } = await drive.status();
        await drive.run(`cp -r . "$COPY"; cp -r "$COPY/." .`, { env: { COPY: join(box.dir, 'copy') } });
        expect(await drive.status()).toMatchObject({ version, refused: [], loose: [] });
      });

      // Each edit starts from the imported state, so this also shows that undo gives the tree back byte for byte.
      async function undo() {
        await withTarget(box.target, 'writes', (repository) => repository.undo(null));
        expect(await drive.run(DIGESTS)).toBe(digests);
      }

      const edits = readdirSync(sharedPath('cases', name, 'edits'));
      it.each(edits)('edit %s gives its result, and reads back as saved', async (edit) => {
        const read = (file) => readFileSync(sharedPath('cases', name, 'edits', edit, file), 'utf8');
        const path = read('path').slice(0, -1);
        const before = (await drive.status()).version;
        await drive.write(path, read('content'));
        onTestFinished(undo);

        await expectResult(box, read, await drive.read(path));
        expect((await drive.status()).version).toBe(before + 1);
      });
    });
  });

  describe.each(cases)('%s through the library', (name) => {
    const suite = suiteSandbox();
    beforeAll(() => suite().importYaml(readFileSync(sharedPath('cases', name, 'input.yaml'), 'utf8')));

    it('reads as its tree', async () => {
      const repo = await opened(suite());
      const tree = sharedPath('cases', name, 'tree');
      const paths = readdirSync(tree, { recursive: true }).filter((path) => statSync(join(tree, path)).isFile());
      expect(paths).not.toEqual([]);
      for (const path of paths) expect((await repo.read(path)).text).toBe(readFileSync(join(tree, path), 'utf8'));
    });

    it.each(readdirSync(sharedPath('cases', name, 'edits')))('edit %s gives its result', async (edit) => {
      const read = (file) => readFileSync(sharedPath('cases', name, 'edits', edit, file), 'utf8');
      const repo = await opened(suite());
      const saved = await repo.save(read('path').slice(0, -1), read('content'));
      onTestFinished(() => repo.undo(saved.version));
      await expectResult(suite(), read, saved.text);
    });
  });
});
