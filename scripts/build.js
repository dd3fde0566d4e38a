// Compiles src/ to dist/, and bundles the command from that. Arguments go to tsc.
import { spawnSync } from 'node:child_process';
import { bundle } from './bundle.js';
import { writeCodeCache } from './code-cache.js';
import { removeStaleOutput } from './remove-stale-output.js';

removeStaleOutput();
const args = ['--incremental', '--tsBuildInfoFile', 'dist/.tsbuildinfo', ...process.argv.slice(2)];
const { status, error } = spawnSync('node_modules/.bin/tsc', args, { stdio: 'inherit' });
if (error) throw error;
// tsc writes its output in spite of type errors, and the command must not lag behind that.
process.exitCode = status ?? 1;
await bundle();
await writeCodeCache();
