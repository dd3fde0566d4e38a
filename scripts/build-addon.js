// Builds the native driver. With --optional, as on installing, a failure leaves the portable driver and is no error.
import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const optional = process.argv.includes('--optional');
// Other systems have no mounts, and so need no driver.
if (optional && process.platform !== 'linux') process.exit();

const prefix = dirname(dirname(realpathSync(process.execPath)));
// Without this, node-gyp downloads the headers even where Node came with them.
const localHeaders = existsSync(join(prefix, 'include/node/node_api.h')) ? [`--nodedir=${prefix}`] : [];

// npm puts its own node-gyp on the PATH of the scripts that it runs.
const build = spawnSync('node-gyp', ['rebuild', '--loglevel=error', ...localHeaders], {
  cwd: fileURLToPath(new URL('..', import.meta.url)),
  encoding: 'utf8',
});

if (build.status === 0) {
  process.stderr.write(build.stderr);
} else if (optional) {
  console.error('entityfs: the native driver was not built, so mounts use the portable one; see `entityfs doctor`.');
} else {
  console.error(build.error?.message ?? build.stdout + build.stderr);
  console.error('The native driver needs a C and C++ compiler, make, python3, pkg-config and the headers of libfuse3.');
  process.exitCode = 1;
}
