/**
 * Where the drive breaks the laws today. A sequence counts such a fault, mends the task and goes on. Each has an example,
 * whose test fails once the fault is gone: remove the entry then.
 */
import type { DriverName } from '../../src/drivers/driver.ts';
import { differing, type Facts, FIELDS, isOnlyText } from './facts.ts';
import type { Fault, Save } from './oracle.ts';

/** The circumstances of a save. */
export interface Scene {
  readonly save: Save;
  readonly way: string;
  readonly refusal?: string;
  readonly past: readonly Facts[];
  readonly isOldName: boolean;
  /** These are since the text was loaded. */
  readonly hasAppended: boolean;
  readonly hasRemounted: boolean;
  readonly hasFolderMovedElsewhere: boolean;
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
    name: "a shell's text undoes others' changes after its own append",
    only: 'native',
    example: `old=$(cat $f); other s/ann/bob/
      echo "\${old/one/ONE}" > $f; echo three >> $f; echo "\${old/one/ONE}" > $f`,
    gives: /owner: ann/,
    covers: ({ rule }, { hasAppended }) => rule.endsWith('law') && hasAppended,
  },
  {
    name: 'two changes of a line that no field holds do not conflict',
    example: 'old=$(cat $f); other s/first/theirs/; echo "${old/first/mine}" > $f',
    gives: /^(?!.*theirs).*# mine/s,
    covers: ({ fact }, { save: { loaded, written, before } }) =>
      isOnlyText(fact) && differing(loaded, written).some((name) => isOnlyText(name) && loaded[name] !== before[name]),
  },
  {
    name: 'a folder that is renamed elsewhere loses the base of a file that then moves',
    example: `old=$(cat projects/first/$k.md)
      mv $there/projects/first $there/projects/second; other 's/ann/bob/; s/^# task.*/&x/'
      echo "\${old/one/ONE}" > projects/second/$k.md; mv projects/second projects/first`,
    gives: /owner: ann/,
    covers: (_, { isOldName, hasFolderMovedElsewhere }) => hasFolderMovedElsewhere && isOldName,
  },
  {
    name: 'a folder that is renamed elsewhere loses the base of a file that is then opened',
    only: 'native',
    example: `old=$(cat projects/first/$k.md)
      mv $there/projects/first $there/projects/second; other s/ann/bob/; cat projects/second/$k.md > /dev/null
      echo "\${old/one/ONE}" > projects/second/$k.md; mv projects/second projects/first`,
    gives: /owner: ann/,
    covers: ({ rule }, { save, way, hasFolderMovedElsewhere }) =>
      rule === 'second law' && hasFolderMovedElsewhere && (save.peeked.length > 0 || way === 'backup by copy'),
  },
  {
    name: 'a field that someone else has moved comes twice in the text',
    example: `other '/^owner/a room: hall'; old=$(cat $f); other /^owner/d; other '/^# first/a owner: bob'
      other s/hall/attic/; echo "\${old/hall/attic}" > $f`,
    gives: /owner: ann.*owner: bob/s,
    covers: ({ fact = '' }, { save }) => FIELDS.includes(fact) && save.after[fact]?.split(' and ').length === 3,
  },
  {
    name: 'a save to an old name makes a twin after a remount',
    example: `old=$(cat $f); other 's/^# task.*/&x/'; remount
      echo "\${old/"# $k"/"# \${k}x"}" | tee $f > /dev/null; entityfs status > /dev/null; grep -l '^key: T-' tasks/$k*`,
    gives: /^tasks\/task/,
    covers: ({ rule }, { isOldName, hasRemounted }) => isOldName && hasRemounted && /twins|first law/.test(rule),
  },
  {
    name: 'an old name that was renamed to a backup cannot be written',
    only: 'portable',
    example: `sed -i 's/^# task.*/&x/' $f; old=$(cat $f)
      mv $f $f~; echo "\${old/one/ONE}" 2>&1 > $f || mv $f~ $f`,
    gives: /No such file/,
    covers: (_, { isOldName, way, refusal = '' }) =>
      isOldName && way === 'backup by rename' && refusal.startsWith('ENOENT'),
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
