import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

export const BUNDLE = 'dist/bundle';

/** Compiles the bundle for this version of Node, so that no command has to, and no mount at its first save. */
export async function writeCodeCache() {
  const { cacheFileOf } = await import('../dist/host/code-cache.js');
  const { V8_FLAGS } = await import('../dist/host/serving/v8-flags.js');
  const names = readdirSync(BUNDLE).filter((name) => name.endsWith('.cjs'));
  for (const [runner, flags] of Object.entries({ command: [], serving: V8_FLAGS })) {
    const files = names.flatMap((name) =>
      name.startsWith('serving') === (runner === 'serving') ? join(BUNDLE, name) : [],
    );
    const missing = files.filter((file) => !existsSync(cacheFileOf(file, runner)));
    if (missing.length > 0) execFileSync(process.execPath, [...flags, 'scripts/cache-files.js', runner, ...missing]);
  }
}
