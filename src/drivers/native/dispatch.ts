import { isUtf8 } from 'node:buffer';
import { constants } from 'node:fs';
import type { AttributeChanges, Filesystem, LockKind, RecordLock } from '../../vfs/filesystem.ts';
import { errno, NotUtf8 } from '../errno.ts';
import { checkedName } from '../names.ts';
import { type Addon, LockBit, Operation, type Payload, RequestAt } from './addon.ts';
import type { Answers } from './answers.ts';
import type { Replies } from './replies.ts';

const RENAME_NOREPLACE = 1;

export interface Dispatching {
  readonly addon: Addon;
  readonly filesystem: Filesystem;
  readonly answers: Answers;
  readonly replies: Replies;
  readonly seesOpens: boolean;
}

/** Turns the request that the addon is delivering into a call of the filesystem. Whatever it throws is the answer. */
export function dispatch(to: Dispatching, first: Payload, second: Payload): void {
  const { addon, filesystem: fs, answers, replies } = to;
  const { request } = addon;
  const slot = request[RequestAt.slot]!;
  const caller = request[RequestAt.caller]!;
  const node = request[RequestAt.node]!;
  const handle = request[RequestAt.handle]!;
  const a = request[RequestAt.a]!;
  const b = request[RequestAt.b]!;

  switch (request[RequestAt.operation]) {
    case Operation.lookup:
      return answers.give(slot, caller, fs.lookup(node, nameOf(first), caller), replies.entry, 'reads');
    case Operation.getattr:
      return answers.give(slot, caller, fs.getattr(node, handle, caller), replies.attributes, 'reads');
    case Operation.open:
      // ENOSYS tells the kernel to open files by itself from now on.
      if (!to.seesOpens) return refuse(addon, slot, errno.ENOSYS);
      return answers.give(
        slot,
        caller,
        fs.open(node, a, caller),
        replies.file,
        a & constants.O_TRUNC ? 'changes' : 'reads',
      );
    case Operation.read:
      return answers.give(slot, caller, fs.read(node, handle, a, b), replies.bytes, 'reads');
    case Operation.release:
      return answers.give(slot, caller, fs.release(handle), replies.done, 'changes');
    case Operation.opendir:
      return answers.give(slot, caller, fs.opendir(node, caller), replies.folder, 'reads');
    case Operation.readdir:
      return answers.give(slot, caller, fs.readdir(node, handle, a, caller), replies.listing(node, b, caller), 'reads');
    case Operation.releasedir:
      return answers.give(slot, caller, fs.releasedir(handle), replies.done, 'changes');
    case Operation.readlink:
      return answers.give(slot, caller, fs.readlink(node, caller), replies.link, 'reads');
    case Operation.statfs:
      return answers.give(slot, caller, fs.statfs(), replies.space, 'reads');

    case Operation.write: {
      const bytes = first as Buffer;
      const written = fs.write(handle, a, bytes, caller, request[RequestAt.owner]!);
      return answers.give(slot, caller, written, replies.written(bytes.length), 'changes');
    }
    case Operation.flush:
      if (!to.seesOpens) return refuse(addon, slot, errno.ENOSYS);
      return answers.give(slot, caller, fs.flush(handle, caller, request[RequestAt.owner]!), replies.done, 'changes');
    case Operation.fsync:
      if (!to.seesOpens) return refuse(addon, slot, errno.ENOSYS);
      return answers.give(slot, caller, fs.fsync(handle, caller), replies.done, 'changes');
    case Operation.flock: {
      const wait = a & LockBit.noWait ? null : new AbortController();
      const locked = fs.flock(handle, lockKindOf(a), wait?.signal ?? null);
      return answers.give(slot, caller, locked, replies.done, wait ?? 'changes');
    }
    case Operation.setLock: {
      const wait = a & LockBit.noWait ? null : new AbortController();
      const locked = fs.setLock(handle, recordLockOf(request), wait?.signal ?? null);
      return answers.give(slot, caller, locked, replies.done, wait ?? 'changes');
    }
    case Operation.testLock:
      return answers.give(slot, caller, fs.testLock(handle, recordLockOf(request)), replies.lock, 'reads');
    case Operation.setattr: {
      const changes = attributeChanges(a, b, request[RequestAt.c]!);
      return answers.give(slot, caller, fs.setattr(node, changes, handle, caller), replies.attributes, 'changes');
    }

    case Operation.create:
      return answers.give(slot, caller, fs.create(node, nameOf(first), a, b, caller), replies.created, 'changes');
    case Operation.mknod:
      if ((a & constants.S_IFMT) !== constants.S_IFREG) return refuse(addon, slot, errno.EPERM);
      return answers.give(slot, caller, fs.mknod(node, nameOf(first), a, caller), replies.entry, 'changes');
    case Operation.mkdir:
      return answers.give(slot, caller, fs.mkdir(node, nameOf(first), a, caller), replies.entry, 'changes');
    case Operation.symlink:
      return answers.give(
        slot,
        caller,
        fs.symlink(node, nameOf(first), textOf(second), caller),
        replies.entry,
        'changes',
      );
    case Operation.unlink:
      return answers.give(slot, caller, fs.unlink(node, nameOf(first), caller), replies.done, 'changes');
    case Operation.rmdir:
      return answers.give(slot, caller, fs.rmdir(node, nameOf(first), caller), replies.done, 'changes');
    case Operation.rename: {
      // Tools that ask for RENAME_EXCHANGE fall back on EINVAL, and those that link on EPERM.
      if (b & ~RENAME_NOREPLACE) return refuse(addon, slot, errno.EINVAL);
      const renamed = fs.rename(
        { parent: node, name: nameOf(first) },
        { parent: a, name: nameOf(second) },
        b === 0,
        caller,
      );
      return answers.give(slot, caller, renamed, replies.done, 'changes');
    }
    case Operation.link:
      return refuse(addon, slot, errno.EPERM);
    default:
      throw new Error(`the addon delivered the unknown operation ${request[RequestAt.operation]}`);
  }
}

function refuse(addon: Addon, slot: number, status: number): void {
  addon.replyStatus(slot, status);
}

function textOf(payload: Payload): string {
  if (typeof payload === 'string') return payload;
  if (payload === undefined || !isUtf8(payload)) throw new NotUtf8();
  return payload.toString();
}

function nameOf(payload: Payload): string {
  return checkedName(textOf(payload));
}

function lockKindOf(bits: number): LockKind {
  return bits & LockBit.shared ? 'shared' : bits & LockBit.exclusive ? 'exclusive' : 'unlock';
}

function recordLockOf(request: Float64Array): RecordLock {
  return {
    kind: lockKindOf(request[RequestAt.a]!),
    first: request[RequestAt.b]!,
    last: request[RequestAt.c]!,
    owner: request[RequestAt.owner]!,
    pid: request[RequestAt.pid]!,
  };
}

/** A change of owner or of access time is no change, so it succeeds. */
function attributeChanges(size: number, mode: number, mtime: number): AttributeChanges {
  return {
    ...(!Number.isNaN(size) && { size }),
    ...(!Number.isNaN(mode) && { mode }),
    ...(!Number.isNaN(mtime) && { mtime }),
  };
}
