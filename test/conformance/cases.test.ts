import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { eachDriver, sandbox } from '../support/mount.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const DIGESTS = `find . -path ./.binder -prune -o -type f -print0 | sort -z | xargs -0 sha256sum`;

describeShared('the conformance cases', () => {
  const cases = readdirSync(sharedPath('cases')).filter((name) => /^a\d+$/.test(name));
  const edits = cases.flatMap((name) => readdirSync(sharedPath('cases', name, 'edits')).map((edit) => [name, edit]));

  async function mounted(name, driver) {
    const box = sandbox();
    await box.importYaml(readFileSync(sharedPath('cases', name, 'input.yaml'), 'utf8'));
    return { box, drive: await box.mount({ driver }) };
  }

  eachDriver((driver) => {
    it.each(cases)('%s mounts as its tree, by lookup alone and by listing', async (name) => {
      const { box, drive } = await mounted(name, driver);
      const tree = sharedPath('cases', name, 'tree');
      const expected = await box.run(DIGESTS, { cwd: tree });
      await drive.run('sha256sum --check --quiet', { input: expected });
      expect(await drive.run(DIGESTS)).toBe(expected);

      const { version } = await drive.status();
      await drive.run(
        `find . -type f -exec sh -c 'for f; do cat "$f" > "$0"; cp "$0" "$f" || exit 1; done' "$TEMP" {} +`,
        {
          env: { TEMP: join(box.dir, 'copy') },
        },
      );
      expect((await drive.status()).version, 'saving every file as it was read changes nothing').toBe(version);
    });

    it.each(edits)('%s: edit %s gives its result, and reads back as saved', async (name, edit) => {
      const read = (file) => readFileSync(sharedPath('cases', name, 'edits', edit, file), 'utf8');
      const { box, drive } = await mounted(name, driver);
      const path = read('path').slice(0, -1);
      const before = (await drive.status()).version;
      await drive.write(path, read('content'));

      for (const { where, fields } of [JSON.parse(read('expect.json'))].flat()) {
        const found = await box.query(JSON.stringify(where));
        expect(found).toHaveLength(1);
        expect(Object.fromEntries(Object.keys(fields).map((field) => [field, found[0][field] ?? null]))).toEqual(
          fields,
        );
      }
      expect((await drive.status()).version).toBe(before + 1);
      // All that was typed is there, in order, with whatever the repository had to add.
      const remaining = read('content').split('\n');
      for (const line of (await drive.read(path)).split('\n')) if (line === remaining[0]) remaining.shift();
      expect(remaining).toEqual([]);
    });
  });
});
