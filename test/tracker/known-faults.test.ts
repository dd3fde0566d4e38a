import { beforeAll, expect, it } from 'vitest';
import { eachDriver, type Mounted, suiteSandbox } from '../support/mount.ts';
import { KNOWN_FAULTS } from './known-faults.ts';
import { SCHEMA } from './schema.ts';

const PRELUDE = `f=tasks/$k.md
  printf -- '---\\nkey: %s\\nowner: ann\\npartOf: project\\n# first\\n---\\n\\n# %s\\n\\none\\ntwo\\n' $k $k | setsid -w tee $there/$f > /dev/null
  caught_up() { until [ "$(stat -c %s.%y keys/$k.md)" = "$(stat -c %s.%y $there/keys/$k.md)" ]; do sleep 0.02; done 2> /dev/null; }
  other() { setsid -w sed -i "$1" $there/keys/$k.md; caught_up; }
  until [ -e $f ]; do sleep 0.02; done`;

eachDriver((driver) => {
  const box = suiteSandbox();
  let here: Mounted, there: Mounted;
  let tasks = 0;
  beforeAll(async () => {
    await box().importYaml(SCHEMA);
    [here, there] = await Promise.all([box().mount({ driver }), box().mount({ driver })]);
  });

  it.each(KNOWN_FAULTS.filter(({ only = driver }) => only === driver))('still, $name', async ({ example, gives }) => {
    const env = { k: `task${++tasks}`, there: there.dir };
    await there.settle();
    const printed = await here.run(`${PRELUDE}\n${example}\ncat keys/$k.md`, { env });
    expect(printed, 'if the fault is gone, remove its entry from the list').toMatch(gives);
    expect(await here.run('find tasks projects -name "$k*.error"', { env })).toBe('');
  });
});
