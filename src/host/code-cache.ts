// Node 20 cannot keep compiled code between runs, so the files of the bundle are compiled here and not by `require`.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';

type Require = (name: string) => unknown;
type ModuleBody = (exports: unknown, require: Require, module: Module, folder: string) => void;

interface Module {
  exports: unknown;
}

/** Each starts V8 with flags of its own, and so needs a cache of its own. */
export type Runner = 'command' | 'serving';

/** The build and the install write it. A command only reads it, so it is as trustworthy as the code beside it. */
export function cacheFileOf(file: string, runner: Runner): string {
  return `${file}.${runner}-${process.version}-${process.arch}.cache`;
}

/** V8 passes over a cache that was made under other flags, and compiles the source. */
export function compile(file: string, cachedData?: Buffer): Script {
  const source = `(function (exports, require, module, __dirname) {${readFileSync(file, 'utf8')}\n})`;
  return new Script(source, { filename: file, cachedData });
}

function cacheOf(file: string, runner: Runner): Buffer | undefined {
  try {
    return readFileSync(cacheFileOf(file, runner));
  } catch {
    // Without it the start is only slower.
    return undefined;
  }
}

/** Gives the exports of a file of the bundle. `requireOther` loads all that is not in the bundle. */
export function loadBundled(entry: string, runner: Runner, requireOther: Require): unknown {
  const folder = dirname(entry);
  const modules = new Map<string, Module>();
  const requireAny: Require = (name) => (name.startsWith('./') ? load(join(folder, name)) : requireOther(name));

  function load(file: string): unknown {
    const known = modules.get(file);
    if (known !== undefined) return known.exports;
    const module: Module = { exports: {} };
    modules.set(file, module);
    const body = compile(file, cacheOf(file, runner)).runInThisContext() as ModuleBody;
    body(module.exports, requireAny, module, folder);
    return module.exports;
  }
  return load(entry);
}
