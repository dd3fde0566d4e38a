import { writeFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cacheFileOf, loadBundled } from '../../src/host/code-cache.ts';
import { V8_FLAGS } from '../../src/host/serving/v8-flags.ts';
import { BIN, sandbox } from '../support/mount.ts';

const DIST = join(BIN, '../../dist');

it.each([
  ['command', 'cli', []],
  ['serving', 'serving', V8_FLAGS],
])('V8 accepts the %s code cache that the build wrote', async (runner, entry, flags) => {
  const script = `import { readFileSync } from 'node:fs';
    import { cacheFileOf, compile } from './host/code-cache.js';
    const file = 'bundle/${entry}.cjs';
    console.log(compile(file, readFileSync(cacheFileOf(file, '${runner}'))).cachedDataRejected);`;
  expect(await sandbox().run(`node ${flags.join(' ')} --input-type=module`, { cwd: DIST, input: script })).toBe(
    'false\n',
  );
});

it('a bundle runs with a cache that is missing or cut short, and each of its files runs once', () => {
  const { dir } = sandbox();
  const entry = join(dir, 'entry.cjs');
  writeFileSync(entry, `exports.found = [require('./part.cjs') === require('./part.cjs'), require('other')];`);
  writeFileSync(join(dir, 'part.cjs'), 'module.exports = {};');
  writeFileSync(
    cacheFileOf(entry, 'command'),
    readFileSync(cacheFileOf(join(DIST, 'bundle/cli.cjs'), 'command')).subarray(0, 100),
  );
  expect(loadBundled(entry, 'command', (name) => name)).toEqual({ found: [true, 'other'] });
});

it('a search loads neither fetch nor an ES module, each of which costs more than the search, nor the planner', async () => {
  const box = sandbox();
  await box.init();
  writeFileSync(
    join(box.dir, 'report.cjs'),
    `const [fs, files] = [require('fs'), []], { readFileSync } = fs;
    fs.readFileSync = (...args) => (files.push(args[0]), readFileSync(...args));
    process.on('exit', () => console.log(process.moduleLoadList.join(), files.join()));`,
  );
  const output = await box.ok(['search', 'board'], { env: { NODE_OPTIONS: '--require ./report.cjs' } });
  expect(output).toContain('NativeModule net');
  expect(output).toContain('bundle/core-');
  expect(output).not.toMatch(/undici|esm\/module_job/);
  const bundled = new Set(output.match(/bundle\/[\w-]+\.cjs/g));
  expect(
    [...bundled].filter((file) => readFileSync(join(DIST, file), 'utf8').includes('function planIntents(')),
  ).toEqual([]);
});
