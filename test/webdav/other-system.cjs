// Loaded first, it has this Linux pass for the system in OTHER_SYSTEM, and ends the process at any use of what only Linux has.
// Its disk ignores case, and `mkdir` sets no sticky bit. That of macOS ignores Unicode's forms too. Windows has backslashes
// in its paths, keeps no sticky bit at all, and flushes no folder.
const fs = require('node:fs');
const processes = require('node:child_process');
const Module = require('node:module');
const path = require('node:path');

const isWindows = process.env.OTHER_SYSTEM === 'win32';
const { readdirSync, fstatSync } = fs;
const { native: realpath } = fs.realpathSync;
const TWO_PATHS = /^(?:rename|copyFile|link)/;
const NO_PATH = /^(?:f[a-z]|close|read(?:v|Sync)?$|write(?:v|Sync)?$)/;

function fail(what) {
  process.stderr.write(`only Linux has this: ${new Error(what).stack}\n`);
  process.exit(99);
}

const folded = (name) => (isWindows ? name : name.normalize('NFC')).toLowerCase();

function spelled(given) {
  if (!given.includes('/drive/')) return given;
  const [folder, name] = [spelled(path.dirname(given)), path.basename(given)];
  let names = [];
  try {
    names = readdirSync(folder);
  } catch {
    // The call itself says that there is no such folder.
  }
  return path.join(folder, names.find((one) => folded(one) === folded(name)) ?? name);
}

function onDisk(given) {
  if (/^\/(proc|sys|dev\/fuse)/.test(String(given))) fail(given);
  return typeof given === 'string' ? spelled(isWindows ? given.replaceAll('\\', '/') : given) : given;
}

function argumentsOf(call, [first, ...rest]) {
  const from = onDisk(first);
  if (TWO_PATHS.test(call)) {
    const [to, name] = [onDisk(rest[0]), path.win32.basename(rest[0])];
    rest[0] = path.join(path.dirname(to), to === from ? name : path.basename(to));
  }
  if (call.startsWith('symlink')) return [first, onDisk(rest[0])];
  if (typeof rest[0] === 'number' && (call.startsWith('mkdir') || (isWindows && call.startsWith('chmod'))))
    rest[0] &= 0o777;
  return [from, ...rest];
}

function withoutFolderSync(file) {
  if (isWindows && fstatSync(file.fd).isDirectory()) file.sync = () => fail('fsync of a folder');
  return file;
}

for (const calls of [fs, fs.promises]) {
  for (const [name, call] of Object.entries(calls)) {
    if (typeof call !== 'function' || !/^[a-z]/.test(name) || NO_PATH.test(name)) continue;
    calls[name] = Object.assign(function (...given) {
      const result = call.apply(this, argumentsOf(name, given));
      return calls === fs.promises && name === 'open' ? result.then(withoutFolderSync) : result;
    }, call);
  }
}
fs.realpathSync.native = (given) => realpath(onDisk(given));
for (const name of ['spawn', 'spawnSync', 'execFileSync', 'fork']) processes[name] = fail;
process.dlopen = (_, file) => fail(file);
Object.defineProperty(process, 'platform', { value: process.env.OTHER_SYSTEM });
if (isWindows) {
  process.getuid = process.getgid = undefined;
  const load = Module._load;
  Module._load = (name, ...rest) => (/^(?:node:)?path$/.test(name) ? path.win32 : load(name, ...rest));
}
