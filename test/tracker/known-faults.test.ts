import { beforeAll, describe, expect, it } from 'vitest';
import { type Mounted, suiteSandbox } from '../support/mount.ts';
import { KNOWN_FAULTS } from './known-faults.ts';
import { SCHEMA } from './schema.ts';

const PRELUDE = `f=tasks/$k.md
  printf -- '---\\nkey: %s\\nowner: ann\\npartOf: project\\n# first\\n---\\n\\n# %s\\n\\none\\ntwo\\n' $k $k | setsid -w tee $there/$f > /dev/null
  caught_up() { until [ "$(stat -c %s.%y keys/$k.md)" = "$(stat -c %s.%y $there/keys/$k.md)" ]; do sleep 0.02; done 2> /dev/null; }
  other() { setsid -w sed -i "$1" $there/keys/$k.md; caught_up; }
  remount() { cd /; entityfs unmount $here; entityfs mount $here --driver $driver; cd $here; } > /dev/null
  until [ -e $f ]; do sleep 0.02; done`;

describe.each([...new Set(KNOWN_FAULTS.map(({ only }) => only))])('with the %s driver', (driver) => {
  const box = suiteSandbox();
  let here: Mounted, there: Mounted;
  let tasks = 0;
  beforeAll(async () => {
    await box().importYaml(SCHEMA);
    [here, there] = await Promise.all([box().mount({ driver }), box().mount({ driver })]);
  });

  const faults = KNOWN_FAULTS.filter(({ only }) => only === driver);
  it.each(faults.map((fault) => [fault.name, fault] as const))('still, %s', async (_, { example, gives }) => {
    const env = { k: `task${++tasks}`, here: here.dir, there: there.dir, driver };
    await there.settle();
    const printed = await here.run(`${PRELUDE}\n${example}\ncat keys/$k.md`, { env });
    expect(printed, 'if the fault is gone, remove its entry from the list').toMatch(gives);
    expect(await here.run('find tasks projects -name "$k*.error"', { env })).toBe('');
  });
});
