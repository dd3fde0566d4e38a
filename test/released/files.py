"""Turns a folder into JSON and back, since git keeps no empty folder and no mtime, and only a child may touch a mount.

    files.py read FOLDER...    prints a list with a map of each folder's entries, by path
    files.py write FOLDER      makes the entries of the map on standard input

In `bytes`, each character is one byte.
"""
import json
import os
import stat
import sys


def read(root):
    entries = {}
    for folder, folders, files in os.walk(root, onerror=sys.exit):
        for path in (os.path.join(folder, name) for name in folders + files):
            status = os.lstat(path)
            entry = {"mode": format(stat.S_IMODE(status.st_mode), "o"), "mtimeNs": str(status.st_mtime_ns)}
            if stat.S_ISLNK(status.st_mode):
                entry["target"] = os.readlink(path)
            elif stat.S_ISREG(status.st_mode):
                with open(path, "rb") as file:
                    entry["bytes"] = file.read().decode("latin-1")
            entries[os.path.relpath(path, root)] = entry
    return dict(sorted(entries.items()))


def write(root, entries):
    for name, entry in entries.items():
        path = os.path.join(root, name)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        if "target" in entry:
            os.symlink(entry["target"], path)
            continue
        if "bytes" in entry:
            with open(path, "wb") as file:
                file.write(entry["bytes"].encode("latin-1"))
        else:
            os.mkdir(path)
        os.chmod(path, int(entry["mode"], 8))
    for name, entry in entries.items():
        os.utime(os.path.join(root, name), ns=(int(entry["mtimeNs"]),) * 2, follow_symlinks=False)


if sys.argv[1] == "read":
    json.dump([read(root) for root in sys.argv[2:]], sys.stdout)
else:
    write(sys.argv[2], json.load(sys.stdin))
