/**
 * The exceptions of docs/guarantees.md that sequences meet. A sequence counts one, mends the task and goes on. Each has
 * an example, whose test fails once the fault is gone: remove the entry then.
 */
import type { DriverName } from '../../src/drivers/driver.ts';
import { differing, type Facts } from './facts.ts';
import type { Fault, Save } from './oracle.ts';

/** The circumstances of a save. */
export interface Scene {
  readonly save: Save;
  readonly past: readonly Facts[];
  readonly isOldName: boolean;
  /** The process that wrote the text is not known to have read it. */
  readonly isByStranger: boolean;
  /** The text has its key, and the view shows keys. */
  readonly hasKey: boolean;
  /** Since the text was loaded. */
  readonly hasRemounted: boolean;
}

export interface KnownFault {
  readonly name: string;
  readonly only?: DriverName;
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
    example: `old=$(grep -v '^key:' $f); mv $f tasks/\${k}x.md
      echo "\${old/one/ONE}" | tee $f > /dev/null; grep -l '^key: T-' tasks/$k*`,
    gives: /^tasks\/task/,
    covers: ({ rule }, { isOldName, isByStranger, hasKey }) =>
      isOldName && isByStranger && !hasKey && /twins|first law/.test(rule),
  },
  {
    name: 'an old version that a child writes to a former name is a revert',
    only: 'native',
    example: `old=$(cat $f); other 's/ann/bob/; s/^# task.*/&x/'; echo "$old" | tee $f > /dev/null`,
    gives: /owner: ann/,
    covers: ({ rule }, { isOldName, isByStranger, past, save: { loaded, written } }) =>
      rule === 'second law' &&
      isOldName &&
      isByStranger &&
      // A view may hide the room.
      [loaded, ...past].some(
        (state) => differing({ ...state, room: written.room && state.room }, written).length === 0,
      ),
  },
  {
    name: 'a look at the file after something was left out counts as a reload',
    only: 'native',
    example: `old=$(cat $f); other s/ann/bob/; cat $f > /dev/null; echo "\${old/one/ONE}" > $f
      sleep 1.2; cat $f > /dev/null; sleep 1.2; echo "\${old/one/ONE}" > $f`,
    gives: /owner: ann/,
    covers: ({ rule, fact = '' }, { save: { decided, before } }) =>
      rule === 'second law' && decided !== undefined && decided[fact] === before[fact],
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
  return KNOWN_FAULTS.find(({ only = driver, covers }) => only === driver && covers(fault, scene))?.name;
}
