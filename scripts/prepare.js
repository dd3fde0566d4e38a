// Compiles the sources for `npm pack`, and for an install from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';

const TSC = 'node_modules/.bin/tsc';

if (!existsSync(TSC)) {
  // npm passes --global on to the install in its clone, which then links that clone in place of the package.
  console.error('entityfs: TypeScript is not installed here, as happens with `npm install --global` from a git URL.');
  console.error('Run `npm pack URL`, and install the tarball that it makes. In a checkout, run `npm install` first.');
  process.exit(1);
}
// What was compiled from a file that has since gone must not be packed.
if (['pack', 'publish'].includes(process.env.npm_command)) rmSync('dist', { recursive: true, force: true });
// Types are checked by `make lint`, and need not hold up an install.
execFileSync(process.execPath, ['scripts/build.js', '--noCheck'], { stdio: 'inherit' });
