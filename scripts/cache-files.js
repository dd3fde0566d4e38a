// Writes a runner's code cache: node FLAGS_OF_RUNNER scripts/cache-files.js RUNNER FILE...
import { renameSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { cacheFileOf, compile } from '../dist/host/code-cache.js';

const [runner, ...files] = process.argv.slice(2);
for (const file of files) {
  const cache = cacheFileOf(file, runner);
  // V8 would leave each function to its first call. The flag is put back first, since a cache fits only equal flags.
  setFlagsFromString('--no-lazy');
  const script = compile(file);
  setFlagsFromString('--lazy');
  writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
  renameSync(`${cache}.${process.pid}`, cache);
}
