import { constants } from 'node:fs';
import { Failure } from '../../model/failure.ts';
import type { AttributeChanges, Attributes, Filesystem, Listed, NameIn } from '../../vfs/filesystem.ts';
import { ROOT_NODE, UNKNOWN_CALLER as CALLER, UNKNOWN_OWNER } from '../../vfs/filesystem.ts';
import { NotUtf8 } from '../errno.ts';
import type { Stat } from './fuse-native.ts';
import { HiddenFiles, isHiddenPath } from './hidden-files.ts';
import { ShortInodes } from './short-inodes.ts';
import type { Walk } from './walk.ts';

/** What fuse-native is called back with: a count of bytes, the results, or nothing but success. */
export type Outcome = number | readonly unknown[] | void;
export type Operations = Record<string, (walk: Walk, ...args: never[]) => Outcome | Promise<Outcome>>;

interface OpenFile {
  readonly node: number;
  readonly handle: number;
  readonly walk: Walk;
}

/** fuse-native's descriptors and counts of blocks have 32 bits. */
const MAX_DESCRIPTOR = 2 ** 31 - 1;
const MAX_BLOCKS = 2 ** 32 - 1;

/** fuse-native's operations, which name files by path, in terms of nodes. */
export function operationsOf(fs: Filesystem, report: (error: unknown) => void): Operations {
  const hidden = new HiddenFiles(fs, report);
  const openFiles = new Map<number, OpenFile>();
  const inodes = new ShortInodes();
  const shortened = <T extends { readonly ino: number }>(file: T): T => ({ ...file, ino: inodes.of(file.ino) });
  let lastDescriptor = 0;

  function describe(node: number, handle: number, walk: Walk): Outcome {
    do lastDescriptor = (lastDescriptor % MAX_DESCRIPTOR) + 1;
    while (openFiles.has(lastDescriptor));
    openFiles.set(lastDescriptor, { node, handle, walk: walk.detach() });
    return [lastDescriptor];
  }

  function fileOf(descriptor: number): OpenFile {
    const file = openFiles.get(descriptor);
    if (file === undefined) throw new Error(`descriptor ${descriptor} is not open`);
    return file;
  }

  async function nodeAt(walk: Walk, path: string): Promise<number> {
    return hidden.nodeAt(path) ?? (await walk.nodeAt(path));
  }

  async function attributesAt(walk: Walk, path: string): Promise<Attributes> {
    const node = path === '/' ? ROOT_NODE : hidden.nodeAt(path);
    if (node !== undefined) return fs.getattr(node, 0, CALLER);
    await hidden.settleName(path);
    return (await walk.lookup(await walk.nameAt(path))).attributes;
  }

  async function change(walk: Walk, path: string, changes: AttributeChanges): Promise<void> {
    await fs.setattr(await nodeAt(walk, path), changes, 0, CALLER);
  }

  async function newName(walk: Walk, path: string): Promise<NameIn> {
    const name = await walk.nameAt(path);
    refuseMangled(name.name);
    return name;
  }

  async function list(node: number): Promise<Listed[]> {
    const { handle } = await fs.opendir(node, CALLER);
    try {
      const names: Listed[] = [];
      for (;;) {
        const page = await fs.readdir(node, handle, names.at(-1)?.cookie ?? 0, CALLER);
        if (page.length === 0) return names;
        for (const listed of page) names.push(listed);
      }
    } finally {
      fs.releasedir(handle);
    }
  }

  return {
    getattr: async (walk, path: string) => [statOf(shortened(await attributesAt(walk, path)))],
    readlink: async (walk, path: string) => [await fs.readlink(await nodeAt(walk, path), CALLER)],
    statfs() {
      const { blockSize, blocks, free } = fs.statfs();
      const available = Math.min(free, MAX_BLOCKS);
      const counts = { blocks: Math.min(blocks, MAX_BLOCKS), bfree: available, bavail: available };
      return [{ bsize: blockSize, frsize: blockSize, namemax: 255, ...counts }];
    },
    async readdir(walk, path: string) {
      await hidden.settleFolder(path);
      const names = await list(await walk.nodeAt(path));
      return [names.map(({ name }) => name), names.map(shortened)];
    },

    async open(walk, path: string, flags: number) {
      const node = await nodeAt(walk, path);
      return describe(node, (await fs.open(node, flags, CALLER)).handle, walk);
    },
    async create(walk, path: string, mode: number) {
      const { parent, name } = await newName(walk, path);
      // The caller's flags are not passed on, so any creation may be exclusive. The kernel holds it to the others.
      const { node, handle } = walk.hold(
        await fs.create(parent, name, constants.O_RDWR | constants.O_CREAT | constants.O_EXCL, mode, CALLER),
      );
      return describe(node, handle, walk);
    },
    async read(_walk, _path: string, descriptor: number, buffer: Buffer, size: number, offset: number) {
      const { node, handle } = fileOf(descriptor);
      const bytes = await fs.read(node, handle, offset, size);
      buffer.set(bytes);
      return bytes.length;
    },
    async write(_walk, _path: string, descriptor: number, buffer: Buffer, size: number, offset: number) {
      await fs.write(fileOf(descriptor).handle, offset, buffer.subarray(0, size), CALLER, UNKNOWN_OWNER);
      return size;
    },
    flush: (_walk, _path: string, descriptor: number) => fs.flush(fileOf(descriptor).handle, CALLER, UNKNOWN_OWNER),
    fsync: (_walk, _path: string, _dataOnly: number, descriptor: number) => fs.fsync(fileOf(descriptor).handle, CALLER),
    release(_walk, _path: string, descriptor: number) {
      const { handle, walk } = fileOf(descriptor);
      openFiles.delete(descriptor);
      fs.release(handle);
      walk.end();
    },

    async ftruncate(_walk, _path: string, descriptor: number, size: number) {
      const { node, handle } = fileOf(descriptor);
      await fs.setattr(node, { size }, handle, CALLER);
    },
    truncate: (walk, path: string, size: number) => change(walk, path, { size }),
    chmod: (walk, path: string, mode: number) => change(walk, path, { mode: mode & 0o7777 }),
    chown: (walk, path: string) => change(walk, path, {}),
    utimens: (walk, path: string, _atime: number, mtime: number) => change(walk, path, { mtime }),

    async mknod(walk, path: string, mode: number) {
      if ((mode & constants.S_IFMT) !== constants.S_IFREG) throw new Failure('not-permitted', 'only files can be made');
      const { parent, name } = await newName(walk, path);
      walk.hold(await fs.mknod(parent, name, mode, CALLER));
    },
    async mkdir(walk, path: string, mode: number) {
      const { parent, name } = await newName(walk, path);
      walk.hold(await fs.mkdir(parent, name, mode, CALLER));
    },
    async symlink(walk, target: string, path: string) {
      refuseMangled(target);
      const { parent, name } = await newName(walk, path);
      walk.hold(await fs.symlink(parent, name, target, CALLER));
    },
    link() {
      throw new Failure('not-permitted', 'a file has one name');
    },
    async unlink(walk, path: string) {
      if (hidden.drop(path)) return;
      const { parent, name } = await walk.nameAt(path);
      await fs.unlink(parent, name, CALLER);
    },
    async rmdir(walk, path: string) {
      await hidden.settleFolder(path);
      const { parent, name } = await walk.nameAt(path);
      await fs.rmdir(parent, name, CALLER);
    },
    async rename(walk, from: string, to: string) {
      if (isHiddenPath(to)) return hidden.hide(from, to, walk);
      hidden.replacing(to);
      await hidden.settleFolder(from);
      // The kernel would hold the nodes of both names, and the vfs carries the one over to the other.
      const source = await walk.nameAt(from);
      await walk.lookup(source);
      await fs.rename(source, await newName(walk, to), true, CALLER);
    },
  };
}

/** fuse-native has already put U+FFFD for bytes that are not UTF-8. */
function refuseMangled(text: string): void {
  if (text.includes('\uFFFD')) throw new NotUtf8();
}

function statOf({ ino, mode, size, mtime }: Attributes): Stat {
  // fuse-native takes a plain 0 for the present time, and cannot pass a time before 1970.
  const time = new Date(Math.max(0, mtime));
  const owner = { uid: process.getuid!(), gid: process.getgid!() };
  return { ino, mode, size, blocks: Math.ceil(size / 512), atime: time, mtime: time, ctime: time, ...owner };
}
