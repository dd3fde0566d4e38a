"""An editor that lives on between calls. Each line of input is a call as JSON, and is answered by one line."""
import errno
import json
import os
import sys


def read(path):
    with open(path, encoding='utf-8') as file:
        return file.read()


def in_place(path, text, syncs=False):
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
    try:
        os.write(descriptor, text.encode())
        if syncs:
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def temporary(path, text):
    other = f'{path}.{os.getpid()}.tmp'
    in_place(other, text, syncs=True)
    try:
        os.rename(other, path)
    except OSError:
        os.unlink(other)
        raise


def backup_rename(path, text):
    """As Vim does: it writes in place where it cannot make the backup, and puts the backup back after a failure."""
    try:
        os.rename(path, path + '~')
    except OSError:
        return in_place(path, text, syncs=True)
    try:
        in_place(path, text, syncs=True)
    except OSError:
        os.rename(path + '~', path)
        raise
    os.unlink(path + '~')


def backup_copy(path, text):
    try:
        in_place(path + '~', read(path))
    except FileNotFoundError:
        return in_place(path, text, syncs=True)
    try:
        in_place(path, text, syncs=True)
    finally:
        os.unlink(path + '~')


CALLS = {
    'read': read,
    'rename': os.rename,
    'in place': in_place,
    'temporary file': temporary,
    'backup by rename': backup_rename,
    'backup by copy': backup_copy,
}

for line in sys.stdin:
    name, *arguments = json.loads(line)
    try:
        answer = {'text': CALLS[name](*arguments) or ''}
    except OSError as error:
        answer = {'error': errno.errorcode[error.errno]}
    print(json.dumps(answer), flush=True)
