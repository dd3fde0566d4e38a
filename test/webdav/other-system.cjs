// Loaded first, it has this Linux pass for the system in OTHER_SYSTEM, and ends the process at any use of what only Linux has.
const fs = require('node:fs');
const processes = require('node:child_process');

function fail(what) {
  process.stderr.write(`only Linux has this: ${new Error(what).stack}\n`);
  process.exit(99);
}

for (const calls of [fs, fs.promises]) {
  for (const [name, call] of Object.entries(calls)) {
    if (typeof call !== 'function' || !/^[a-z]/.test(name)) continue;
    calls[name] = Object.assign(function (path, ...rest) {
      if (/^\/(proc|sys|dev\/fuse)/.test(String(path))) fail(path);
      return call.call(this, path, ...rest);
    }, call);
  }
}
for (const name of ['spawn', 'spawnSync', 'execFileSync', 'fork']) processes[name] = fail;
process.dlopen = (_, file) => fail(file);
Object.defineProperty(process, 'platform', { value: process.env.OTHER_SYSTEM });
if (process.platform === 'win32') process.getuid = process.getgid = undefined;
