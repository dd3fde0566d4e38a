"""writer.py NAME SAVES FILE...: reads, changes and saves shared files, and prints the outcome of each save as JSON.
writer.py NAME until:PATH FILE...: only reads them, in small pieces, until PATH exists, and prints how often.

Each writer owns a field at the top of a file and a line at its end, and changes the two together. So a text in which
they differ was never saved by anyone.
"""
import errno, json, os, random, re, sys, time

me, task, *paths = sys.argv[1:]
dice = random.Random(me)
WHOLE = re.compile(r'---\n((?:\w+:.*\n|  - .*\n)+)---\n\n# \w+\n\n(?:filler .*\n){100}((?:w\d says \d+\n){4})')


def read(path):
    with open(path, 'rb', buffering=0) as file:
        text = b''.join(iter(lambda: file.read(3000), b'')).decode()
    parts = WHOLE.fullmatch(text)
    assert parts, f'{path} is torn: {text[:400]!r} … {text[-80:]!r}'
    assert sorted(re.findall(r'(?m)^(w\d): (\d+)', parts[1])) == re.findall(r'(w\d) says (\d+)', parts[2]), text
    return text


def write(path, text):
    replaces = dice.random() < 0.3 and not os.environ.get('IN_PLACE')
    with open(f'{path}.{me}.tmp' if replaces else path, 'w') as file:
        file.write(text)
    if replaces:
        os.rename(file.name, path)


def save(path, n, owned):
    text = read(path)
    assert f'{me} says {owned.get(path, 0)}\n' in text, f'{path} has lost a save of {me}:\n{text}'
    kind = dice.choices(['own', 'tag', 'baton'], [6, 3, 1])[0]
    outcome = {'file': os.path.basename(path), 'kind': kind, 'by': me, 'n': n}
    if kind == 'own':
        text = re.sub(rf'(?m)^({me}:|{me} says) \d+$', rf'\1 {n}', text)
    elif kind == 'tag':
        text, count = re.subn(r'(?m)^(tags: \[.*)\]$', rf'\1, {me}-{n}]', text)
        assert count == 1, text
    else:
        # The one field that all want. Two who take it from the same hands must not both succeed.
        outcome['from'] = re.search(r'(?m)^baton: (.*)', text)[1]
        text = re.sub(r'(?m)^baton: .*', f'baton: {me}-{n}', text)
    try:
        write(path, text)
        if kind == 'own':
            owned[path] = n
    except OSError as error:
        outcome['error'] = errno.errorcode[error.errno]
        outcome['cause'] = open(path + '.error').read()
        outcome['kept'] = open(path + '.rejected').read() == text
    print(json.dumps(outcome))


if task.startswith('until:'):
    reads = 0
    while not os.path.exists(task[6:]):
        read(dice.choice(paths))
        reads += 1
        time.sleep(0.02)
    print(reads)
else:
    owned = {}
    for n in range(1, int(task) + 1):
        save(dice.choice(paths), n, owned)
