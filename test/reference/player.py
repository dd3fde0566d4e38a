"""Reads a call from each line of standard input, makes it below the folder in argv, and prints its answer.

This is Python because Node has no truncate(2) by path. No descriptor and no working folder stays in the folder between
calls, so it can be unmounted at any time.
"""
import errno
import json
import os
import stat
import sys

ROOT = os.fsencode(sys.argv[1])


def raw(text):
    return text.encode("latin-1")


def shown(data):
    return data.decode("latin-1")


def full(path):
    return os.path.join(ROOT, raw(path))


def opened(path, flags, work):
    """A failure of close is the call's failure: that is where a drive refuses a save."""
    descriptor = os.open(full(path), flags, 0o644)
    try:
        return work(descriptor)
    finally:
        os.close(descriptor)


def put(flags):
    return lambda path, text: opened(path, os.O_WRONLY | flags, lambda file: os.write(file, raw(text)))


def read(path):
    return shown(opened(path, os.O_RDONLY, lambda file: b"".join(iter(lambda: os.read(file, 65536), b""))))


def readdir(path):
    return sorted(shown(name) for name in os.listdir(full(path)))


def readlink(path):
    return shown(os.readlink(full(path)))


def lstat(path):
    status = os.lstat(full(path))
    if stat.S_ISDIR(status.st_mode):
        return {"kind": "folder"}
    return {"kind": "symlink" if stat.S_ISLNK(status.st_mode) else "file", "size": status.st_size}


def is_shared(name):
    return not name.startswith(".") and not name.endswith("~")


def tree(folder="", keeps=None):
    entries = {}
    for name in filter(keeps, readdir(folder)):
        path = os.path.join(folder, name)
        try:
            entry = entries[path] = lstat(path)
            if entry["kind"] == "folder":
                entries.update(tree(path, keeps))
            elif entry["kind"] == "file":
                entry["bytes"] = read(path)
            else:
                entry["target"] = readlink(path)
        except OSError as error:
            entries[path] = {"errno": errno.errorcode[error.errno]}
    return entries


CALLS = {
    "create": put(os.O_CREAT | os.O_TRUNC),
    "createExclusive": put(os.O_CREAT | os.O_EXCL),
    "append": put(os.O_APPEND),
    "write": lambda path, text, offset: opened(path, os.O_WRONLY, lambda file: os.pwrite(file, raw(text), offset)),
    "ftruncate": lambda path, size: opened(path, os.O_WRONLY, lambda file: os.ftruncate(file, size)),
    "truncate": lambda path, size: os.truncate(full(path), size),
    "read": read,
    "stat": lstat,
    "readdir": readdir,
    "readlink": readlink,
    "mkdir": lambda path: os.mkdir(full(path)),
    "rmdir": lambda path: os.rmdir(full(path)),
    "unlink": lambda path: os.unlink(full(path)),
    "rename": lambda path, to: os.rename(full(path), full(to)),
    "link": lambda path, to: os.link(full(path), full(to)),
    "symlink": lambda path, target: os.symlink(raw(target), full(path)),
    "setxattr": lambda path: os.setxattr(full(path), "user.mark", b"1"),
    "tree": tree,
    "sharedTree": lambda: tree("", is_shared),
}

for line in sys.stdin:
    kind, *arguments = json.loads(line)
    try:
        answer = {"value": CALLS[kind](*arguments)}
    except OSError as error:
        answer = {"errno": errno.errorcode[error.errno]}
    print(json.dumps(answer), flush=True)
