import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';

export const BUNDLE = 'dist/bundle';

/** Compiles the bundle for this version of Node, so that no command has to. */
export async function writeCodeCache() {
  const { cacheFileOf, compile } = await import('../dist/host/code-cache.js');
  const files = readdirSync(BUNDLE).flatMap((name) => (name.endsWith('.cjs') ? join(BUNDLE, name) : []));
  for (const file of files) {
    const cache = cacheFileOf(file);
    if (existsSync(cache)) continue;
    // V8 would leave each function to its first call. The flag is put back first, since a cache fits only equal flags.
    setFlagsFromString('--no-lazy');
    const script = compile(file);
    setFlagsFromString('--lazy');
    writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
    renameSync(`${cache}.${process.pid}`, cache);
  }
}
