import { beforeAll, describe, expect, it } from 'vitest';
import type { DriverName } from '../../../src/drivers/driver.ts';
import { withTarget } from '../../../src/host/session.ts';
import { eachDriver, type Sandbox, suiteSandbox } from '../../support/mount.ts';
import { TRACKER } from '../../support/tracker.ts';
import { CONTAINED, HAS_NAMESPACES, mountContained, OWN_MOUNTS, UNLESS_SKIPPED } from './namespaces.ts';

/** Each writes `$old`, `one` and `two` to `$f`, with a `close` in between. */
const IN_PARTS = {
  'commands in a group': `{ cat <<<"$old"; /bin/echo one; /bin/echo two; } > "$f"`,
  'builtins around another redirection': `{ echo "$old"; echo one; echo aside > /dev/null; echo two; } > "$f"`,
  'commands under sh': `old=$old f=$f sh -c '{ /bin/echo "$old"; /bin/echo one; /bin/echo two; } > "$f"'`,
  'commands that append': `{ /bin/echo one; /bin/echo two; } >> "$f"`,
  'the children of a script': `python3 -c 'import subprocess, sys
with open(sys.argv[1], "w") as file:
  for line in [sys.argv[2], "one", "two"]: subprocess.run(["echo", line], stdout=file)' "$f" "$old"`,
};

const FORKING = `python3 -c 'import subprocess, sys
with open(sys.argv[1], "a") as file:
  print("one", file=file, flush=True); subprocess.run(["true"]); print("two", file=file)' "$f"`;

const CLOSING = `python3 -c 'import errno, sys
try:
  with open(sys.argv[1], "w") as file: file.write(sys.argv[2])
except OSError as error: print(errno.errorcode[error.errno])' "$f"`;

let tasks = 0;

/** `command` gives the command line that runs `$SCRIPT` in a folder of tasks. */
function callers(box: () => Sandbox, command: () => string) {
  const version = () => withTarget(box().target, 'reads', async (repository) => (await repository.now()).version);

  return async function onTask(script: string) {
    const key = `t${++tasks}`;
    await box().importYaml(JSON.stringify({ records: [{ type: 'Task', key, title: key, description: 'old' }] }));
    const before = await version();
    const SCRIPT = `f=${key}.md; until test -e "$f"; do sleep 0.02; done; old=$(cat "$f")
      invalid=\${old/pending/unheard-of}
      ${script}`;
    const said = await box().run(command(), { env: { SCRIPT } });
    return { said, saves: (await version()) - before };
  };
}

type OnTask = ReturnType<typeof callers>;

function savesOnce(onTask: OnTask): void {
  it.each(Object.entries(IN_PARTS))('saves once what is written by %s, and reads it back', async (_, script) => {
    expect(await onTask(`${script}; tail -n3 "$f"`)).toEqual({ said: 'old\none\ntwo\n', saves: 1 });
  });

  it('is told of a refusal by close', async () => {
    expect(await onTask(`${CLOSING} "$invalid"`)).toEqual({ said: 'EBADMSG\n', saves: 0 });
  });

  it('finds a redirected text that was refused beside the file', async () => {
    const script = `echo "$invalid" > "$f"; grep -c unheard-of "$f.rejected"`;
    expect(await onTask(script)).toEqual({ said: '1\n', saves: 0 });
  });
}

function seesHolders(onTask: OnTask): void {
  it('saves once what is written around the start of a child', async () => {
    expect(await onTask(`${FORKING}; tail -n3 "$f"`)).toEqual({ said: 'old\none\ntwo\n', saves: 1 });
  });

  it('has a redirected command fail on a refusal', async () => {
    expect(await onTask(`cat <<<"$invalid" > "$f" || echo failed`)).toEqual({ said: 'failed\n', saves: 0 });
  });
}

function throughBindMount(driver: DriverName): void {
  const box = suiteSandbox();
  let drive: string;
  beforeAll(async () => {
    await box().importYaml(TRACKER);
    drive = (await box().mount({ driver })).dir;
    await box().run('mkdir "bound here"; touch single');
  });
  const bound = (unshare: string) => () =>
    `${unshare} bash -ec 'mount --bind ${drive}/tasks "bound here"; cd "bound here"; eval "$SCRIPT"'`;

  describe.each([
    ['on the host', OWN_MOUNTS],
    ['in a container', CONTAINED],
  ])('%s', (_, unshare) => {
    savesOnce(callers(box, bound(unshare)));
    seesHolders(callers(box, bound(unshare)));
  });

  it('saves once where the file alone is bound, under another name', async () => {
    const script = `mount --bind "$f" ../single; f=../single; ${IN_PARTS['commands in a group']}; tail -n3 "$f"`;
    expect(await callers(box, bound(OWN_MOUNTS))(script)).toEqual({ said: 'old\none\ntwo\n', saves: 1 });
  });
}

function ofContainedMount(driver: DriverName): void {
  const box = suiteSandbox();
  let drive: Awaited<ReturnType<typeof mountContained>>;
  beforeAll(async () => {
    await box().importYaml(TRACKER);
    drive = await mountContained(box(), driver);
  });

  describe('from outside', () => {
    const onTask = callers(box, () => `cd ${drive.outside}/tasks; bash -ec "$SCRIPT"`);
    savesOnce(onTask);

    it.runIf(driver === 'native')('saves once what is written around the start of a child', async () => {
      expect(await onTask(`${FORKING}; tail -n3 "$f"`)).toEqual({ said: 'old\none\ntwo\n', saves: 1 });
    });

    it('makes one entity of a new file that is written in parts', async () => {
      const script = `{ /bin/echo "# New $f"; /bin/echo; /bin/echo one; } > "New $f.md"; tail -n1 "New $f.md"`;
      expect(await onTask(script)).toEqual({ said: 'one\n', saves: 1 });
    });

    it('does not undo a change that only another caller has read', async () => {
      const script = `sed -i s/pending/active/ "../board/pending/$f"; cat "$f" > /dev/null
        printf '%s\\nmine\\n' "$old" > "$f"; grep -e ^status -e ^mine "$f"`;
      expect((await onTask(script)).said).toBe('status: active\nmine\n');
    });
  });

  describe('from inside', () => {
    const onTask = callers(box, () => `${drive.enter} env -C ${drive.inside}/tasks bash -ec "$SCRIPT"`);
    savesOnce(onTask);
    seesHolders(onTask);
  });
}

eachDriver((driver) => {
  describe.runIf(HAS_NAMESPACES)(`a caller through a bind mount${UNLESS_SKIPPED}`, () => throughBindMount(driver));
  describe.runIf(HAS_NAMESPACES)(`a caller of a mount in a container${UNLESS_SKIPPED}`, () => ofContainedMount(driver));
});
