/**
 * The exceptions of docs/guarantees.md that sequences meet. A sequence counts one, mends the task and goes on. Each has
 * an example, whose test fails once the fault is gone: remove the entry then.
 */
import type { DriverName } from '../../src/drivers/driver.ts';
import type { Facts } from './facts.ts';
import type { Fault, Save } from './oracle.ts';

/** The circumstances of a save. */
export interface Scene {
  readonly save: Save;
  readonly past: readonly Facts[];
  readonly isOldName: boolean;
  /** The text shows no key, and the shell that had it let a child write it. */
  readonly isUnsigned: boolean;
  /** Since the text was loaded. */
  readonly hasRemounted: boolean;
}

export interface KnownFault {
  readonly name: string;
  readonly only: DriverName;
  /**
   * A script for a task `$k`, with the owner `ann`, the comment `# first` and the lines `one` and `two`. `$f` is its
   * file, and `other SCRIPT` runs `sed` on it through a second mount, which is at `$there`. `remount` mounts the first anew.
   */
  readonly example: string;
  /** In what the script prints, and then the task's text. */
  readonly gives: RegExp;
  covers(fault: Fault, scene: Scene): boolean;
}

export const KNOWN_FAULTS: readonly KnownFault[] = [
  {
    name: 'a save to an old name makes a twin after a remount',
    only: 'portable',
    example: `old=$(cat $f); other 's/^# task.*/&x/'; remount
      echo "\${old/"# $k"/"# \${k}x"}" | tee $f > /dev/null; entityfs status > /dev/null; grep -l '^key: T-' tasks/$k*`,
    gives: /^tasks\/task/,
    covers: ({ rule }, { isOldName, hasRemounted }) => isOldName && hasRemounted && /twins|first law/.test(rule),
  },
  {
    name: 'a text without a key that a child writes to a former name is a new entity',
    example: `old=$(grep -v '^key:' $f); other 's/^# task.*/&x/'
      echo "\${old/one/ONE}" | tee $f > /dev/null; grep -l '^key: T-' tasks/$k*`,
    only: 'native',
    gives: /^tasks\/task/,
    covers: ({ rule }, { isOldName, isUnsigned }) => isOldName && isUnsigned && /twins|first law/.test(rule),
  },
  {
    name: 'a change back to an earlier state is lost in silence',
    only: 'portable',
    example: `cat $f > /dev/null; other s/ann/bob/; old=$(cat $f)
      old=\${old/bob/ann}; echo "\${old/one/ONE}" > $f`,
    gives: /owner: bob/,
    covers: ({ rule, fact = '' }, { save, past }) =>
      rule === 'first law' && save.isWriterKnown === false && past.some((state) => state[fact] === save.written[fact]),
  },
];

export function knownAs(driver: DriverName, fault: Fault, scene: Scene): string | undefined {
  return KNOWN_FAULTS.find(({ only, covers }) => only === driver && covers(fault, scene))?.name;
}
