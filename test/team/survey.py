"""Prints as JSON what a tree shows: {path: [text, mtime]} for files, {path: null} for folders.

The paths on standard input are visited first, and by name, so that the kernel's cached names and attributes answer
before a listing can mend them. Whatever the two ways disagree on is an error.
"""
import json, os, stat, sys

os.chdir(sys.argv[1])


def visit(path):
    try:
        found = os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        return 'absent'
    if stat.S_ISDIR(found.st_mode):
        return None
    with open(path, 'rb') as file:
        data = file.read()
    assert len(data) == found.st_size, f'{path} has {len(data)} bytes and a size of {found.st_size}'
    return [data.decode(), str(found.st_mtime_ns)]


def walk(folder):
    names = os.listdir(folder or '.')
    assert len(names) == len(set(names)), f'{folder} lists a name twice: {names}'
    for name in names:
        path = folder + name
        tree[path] = visit(path)
        assert tree[path] != 'absent', f'{path} is listed and cannot be looked up'
        if tree[path] is None and path not in ('.binder/fields', '.binder/types'):
            walk(path + '/')


named = {path: visit(path) for path in json.load(sys.stdin)}
tree = {}
walk('')
for path, seen in named.items():
    assert seen == tree.get(path, 'absent'), f'{path} is {seen} by name and {tree.get(path, "absent")} by listing'
json.dump(tree, sys.stdout)
