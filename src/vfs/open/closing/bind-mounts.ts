/** A process may reach the drive through a bind mount, or in a mount namespace of its own, and so by other paths. */
import { readFileSync } from 'node:fs';
import { readFile, readlink } from 'node:fs/promises';
import { join } from 'node:path';

interface Mount {
  readonly device: string;
  /** The folder or file of the device that it shows. */
  readonly root: string;
  readonly mountPoint: string;
}

/** The paths of one file of the drive, as the links in /proc spell them. Mounts come and go, so it serves one look. */
export class PathsOfFile {
  readonly direct: string;
  readonly #device: string | undefined;
  readonly #inDrive: string;
  readonly #byView = new Map<string, Promise<string[]>>();

  constructor(device: string | undefined, mountPoint: string, path: string) {
    this.direct = join(mountPoint, path);
    this.#device = device;
    this.#inDrive = `/${path}`;
  }

  async for(pid: number): Promise<string[]> {
    const [namespace, root] = await Promise.all(
      ['ns/mnt', 'root'].map((link) => readlink(`/proc/${pid}/${link}`).catch(() => null)),
    );
    if (!namespace || !root) return [this.direct];
    const paths = this.#byView.get(namespace + root) ?? this.#read(pid, root);
    this.#byView.set(namespace + root, paths);
    return paths;
  }

  /** A process's table of mounts counts from its own root, and its links do not. */
  async #read(pid: number, processRoot: string): Promise<string[]> {
    const table = await readFile(`/proc/${pid}/mountinfo`, 'utf8').catch(() => '');
    const mounts = table
      .split('\n')
      .filter((line) => line.includes(` ${this.#device} `))
      .map(mountIn);
    const bound = mounts
      .filter(({ device, root }) => device === this.#device && `${this.#inDrive}/`.startsWith(join(root, '/')))
      .map(({ root, mountPoint }) => join(processRoot, mountPoint, this.#inDrive.slice(root.length)));
    return [this.direct, ...bound];
  }
}

export function deviceAt(mountPoint: string): string | undefined {
  const mounts = readFileSync('/proc/self/mountinfo', 'utf8').split('\n').map(mountIn);
  return mounts.findLast((one) => one.mountPoint === mountPoint)?.device;
}

function mountIn(line: string): Mount {
  const [, , device = '', root = '', mountPoint = ''] = line.split(' ', 5).map(unescaped);
  return { device, root, mountPoint };
}

function unescaped(word: string): string {
  return word.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}
