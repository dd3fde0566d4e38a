import fc from 'fast-check';
import { expect, it } from 'vitest';
import { anyDriver, sandbox } from '../support/mount.ts';
import { runs } from '../support/runs.ts';
import { Model, NOTES } from './model.ts';

/** Makes the calls on standard input, and prints what each gave. */
const PLAYER = `python3 -c '
import errno, json, os, sys
def put(path, flags, text):
    descriptor = os.open(path, os.O_WRONLY | flags, 0o644); os.write(descriptor, text.encode()); os.close(descriptor)
def play(kind, path, to, text):
    folder = os.path.dirname(path)
    if kind == "list": return " ".join(sorted(folder + "/" + name for name in os.listdir(folder)))
    if kind == "read":
        with open(path) as file: return file.read()
    if kind == "remove": os.unlink(path)
    elif kind == "rename": os.rename(path, to)
    elif kind == "append": put(path, os.O_APPEND, text)
    elif kind == "replace": put(path + ".new", os.O_CREAT | os.O_EXCL, text); os.rename(path + ".new", path)
    else: put(path, os.O_CREAT | os.O_TRUNC, text)
    return ""
answers = []
for call in json.load(sys.stdin):
    # Each removal restarts the wait of those that are held back, so that a slow machine commits none early.
    os.rmdir("spare"); os.mkdir("spare")
    try: answers.append(play(*call))
    except OSError as error: answers.append(errno.errorcode[error.errno])
print(json.dumps(answers))'`;

const SHOW = `python3 -c '
import glob, json
print(json.dumps({path: "" if path.endswith(".error") else open(path).read() for path in glob.glob("*/*")}))'`;

const path = fc.constantFrom(
  'todo/a.md',
  'todo/b.md',
  'done/a.md',
  'done/b.md',
  'todo/a.md',
  'todo/a.md~',
  'done/b.txt',
);
const call = fc.record({
  kind: fc.constantFrom('write', 'write', 'replace', 'append', 'spoil', 'rename', 'rename', 'remove', 'read', 'list'),
  path,
  to: path,
  line: fc.constantFrom('one', 'two', 'one\ntwo', '## three'),
});
/** Each is played by a process of its own, and followed by a command, which commits removals. */
const sessions = fc.array(fc.array(call, { minLength: 1, maxLength: 30, size: 'max' }), { minLength: 1, maxLength: 4 });

anyDriver((driver) => {
  it('random calls on a mount give what they give on a model', async () => {
    const box = sandbox();
    await box.importYaml(NOTES);
    const drive = await box.mount({ driver });

    const law = async (all) => {
      await drive.run('rm -f todo/* done/*');
      await drive.settle();
      const [model, uids] = [new Model(), new Map()];
      for (const session of all) {
        const played = session.flatMap((one) =>
          model.allows(one)
            ? [{ call: [one.kind, one.path, one.to, model.bytesOf(one)], answer: model.apply(one) }]
            : [],
        );
        const answers = JSON.parse(await drive.run(PLAYER, { input: JSON.stringify(played.map((one) => one.call)) }));
        expect(played.map((one, at) => ({ ...one, answer: answers[at] }))).toEqual(played);

        model.settle();
        const entities = await box.query();
        const byPath = new Map(entities.map((entity) => [`${entity.lane}/${entity.title}.md`, entity]));
        expect(JSON.parse(await drive.run(SHOW))).toEqual(model.files());
        expect(entities).toHaveLength(model.notes.size);
        for (const [name, note] of model.notes) {
          if (!uids.has(note)) expect([...uids.values()]).not.toContain(byPath.get(name).uid);
          if (!uids.has(note)) uids.set(note, byPath.get(name).uid);
          expect(byPath.get(name)).toMatchObject({ uid: uids.get(note), description: note.body });
        }
      }
    };
    await fc.assert(fc.asyncProperty(sessions, law), { ...runs(6), endOnFailure: process.env.SHRINK === undefined });
  });
});
