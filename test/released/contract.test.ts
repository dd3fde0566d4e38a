/** The commands of release 8df1d89 go on working. New commands, flags, choices and JSON keys are welcome. */
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { suiteSandbox } from '../support/mount.ts';
import { CALLS, outcomeOf, wordsIn } from './contract.js';
import { fixture } from './fixtures.ts';

const { commands, calls } = JSON.parse(fixture('contract.json')) as {
  commands: Record<string, string[]>;
  calls: { call: string; status: number }[];
};

const mayAllowOthers = () =>
  process.getuid!() === 0 || /^user_allow_other/m.test(readFileSync('/etc/fuse.conf', 'utf8'));

describe('the command line of the release', () => {
  const box = suiteSandbox({ author: 'writer' });

  it('was recorded for these very calls, which use each of its commands, flags and choices', () => {
    expect(calls.map(({ call }) => call)).toEqual(CALLS);
    const unused = Object.entries(commands).flatMap(([command, words]) => {
      const uses = CALLS.filter((call) => call.includes(`entityfs ${command} `) || call.endsWith(` ${command}`));
      const isGlobal = (word: string) => Object.values(commands).every((each) => each.includes(word));
      return ['', ...words.filter((word) => word !== '--help')]
        .filter((word) => !(isGlobal(word) ? CALLS : uses).some((call) => call.includes(word.replace('=', ' '))))
        .map((word) => `${command} ${word}`);
    });
    expect(unused).toEqual([]);
  });

  it('has each command, with its flags and choices in its help', async () => {
    const missing = Object.entries(commands).map(async ([command, words]) => {
      const present = wordsIn(await box().ok([command, '--help']));
      return words.filter((word) => !present.includes(word)).map((word) => `${command} ${word}`);
    });
    expect((await Promise.all(missing)).flat()).toEqual([]);
  });

  it('gives each call its exit status, and its output or its JSON keys and types', { timeout: 300_000 }, async () => {
    for (const { call, ...promised } of calls) {
      if (call.includes('--allow-other') && !mayAllowOthers()) continue;
      const { code, stdout, stderr } = await box().sh(call);
      expect.soft(outcomeOf(call, code, stdout), `${call}\n${stderr}`).toMatchObject(promised);
    }
  });
});
