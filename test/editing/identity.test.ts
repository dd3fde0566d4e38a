import { describe, expect, it } from 'vitest';
import { eachDriver } from '../support/mount.ts';
import { IS_THOROUGH } from '../support/runs.ts';
import { twoMounts } from './two-mounts.ts';

eachDriver((driver) => {
  const { suite, other, task, entity, titled, run } = twoMounts(driver);
  const settle = async () => {
    for (const drive of [suite().drive, other(), suite().drive]) await drive.settle();
  };

  describe('a file that is put back keeps its identity', () => {
    it('by its key, on another mount, after its deletion was committed', async () => {
      const { key, path, uid } = await task();
      await run(`cp $F $T/kept; rm $F; wait_gone $B/$F; sed s/old/newer/ $T/kept > $B/$F`, path);
      expect(await titled(key)).toMatchObject([{ uid, key, description: 'newer' }]);
    });

    it('by its last text, where it shows no key', async () => {
      await run('echo "Oil the hinge." > tasks/Door.md');
      const [{ uid }] = await titled('Door');
      await run(`cp $F $T/kept; rm $F; wait_gone $B/$F; cp $T/kept $B/$F`, 'tasks/Door.md');
      expect(await titled('Door')).toMatchObject([{ uid }]);
    });

    it('when git takes back a move, and brings it again', async () => {
      const { key, uid } = await task({ status: 'pending' });
      const git = `git -c user.name=t -c user.email=t@example.com --git-dir=$T/git --work-tree=board`;
      const shown = await run(`git init -q --bare $T/git; ${git} add pending/${key}.md; ${git} commit -qm start
        mv board/pending/${key}.md board/active/; ${git} add pending/${key}.md active/${key}.md
        ${git} commit -qm moved; ${git} checkout -q HEAD~; grep status tasks/${key}.md; ${git} checkout -q -`);
      await settle();
      expect(shown).toBe('status: pending\n');
      expect(await titled(key)).toMatchObject([{ uid, status: 'active' }]);
    });

    it('but a text without a key takes over no entity that is elsewhere', async () => {
      const { key, uid } = await task({ status: 'pending' });
      await run(`mv board/pending/${key}.md board/active/; echo Another. > board/pending/${key}.md`);
      expect(await entity(key)).toMatchObject({ uid, status: 'active', description: 'old' });
      expect(await titled(key)).toHaveLength(2);
    });

    it('and a copy to another name is a copy, also without a key', async () => {
      await run('echo "Oil it." > tasks/Gate.md; cp tasks/Gate.md tasks/Latch.md');
      await settle();
      expect([await titled('Gate'), await titled('Latch')]).toMatchObject([[{}], [{ description: 'Oil it.' }]]);
    });

    it.each([
      ['a copy whose source goes', 'cp $F tasks/$N.md; rm $F'],
      ['a copy that is edited after its source went', 'cp $F tasks/$N.md; rm $F; sleep 1; echo more >> tasks/$N.md'],
      ['a copy that is made after its source went', 'cp $F $T/kept; rm $F; cp $T/kept tasks/$N.md'],
      ['a mv between two mounts', 'wait_for . $B/$F; mv $F $B/tasks/$N.md; wait_for . tasks/$N.md'],
    ])('and %s ends up under its new name', async (_, script) => {
      const { key, path } = await task();
      await run(`N=${key}-anew; ${script}`, path);
      await settle();
      expect([await titled(key), await titled(`${key}-anew`)]).toMatchObject([[], [{}]]);
    });

    it('and writing the text that made it again clears nothing that was supplied', async () => {
      await run('for n in 1 2; do echo "Weed it." | setsid -w tee board/active/Bed.md; done');
      expect(await titled('Bed')).toMatchObject([{ status: 'active', description: 'Weed it.' }]);
    });
  });

  it('a cut and paste into another column moves the task, with the references to it', async () => {
    const { key, uid } = await task({ status: 'pending' });
    const next = await task({ requires: [key] });
    await run('cp board/pending/$F board/complete/; rm board/pending/$F', `${key}.md`);
    expect(await titled(key)).toMatchObject([{ uid, status: 'complete', requiredBy: [next.key] }]);
  });

  it('a text that was refused because its entity is gone brings that back when it is moved to its name', async () => {
    const { key, path, uid } = await task();
    await run(
      `load $F; wait_for . $B/$F; rm $B/$F; wait_gone $F; text=\${text/old/mine}; save $F
      mv $F.rejected $F; test ! -e $F.error`,
      path,
    );
    expect(await titled(key)).toMatchObject([{ uid, description: 'mine' }]);
  });

  it('a file that was made by a rename shares its inode number with no later temporary file', async () => {
    const numbers = await run(
      'echo One. > $F.tmp; mv $F.tmp $F; for n in $(seq 20); do echo . > $F.$n; done; stat -c %i $F $F.*; rm $F.*',
      'tasks/Numbered.md',
    );
    expect(new Set(numbers.trim().split('\n')).size).toBe(21);
  });

  describe('an old name', () => {
    it('takes another process’s other text as a new file', async () => {
      const { key, path } = await task();
      await run(`sed -i 's/^# .*/# Renamed away/' $F; echo Unrelated. | setsid -w tee $F`, path);
      expect(await entity(key)).toMatchObject({ title: 'Renamed away', description: 'old' });
      expect(await titled(key)).toMatchObject([{ description: 'Unrelated.' }]);
    });

    it('takes a save that moves the old file to a backup first', async () => {
      const { key, path } = await task();
      await run(
        `load $F; text=\${text/\\# ${key}/# Retitled}; save $F
        mv $F $F~; text=\${text/old/newer}; { test -e $F; printf %s "$text"; } > $F; rm $F~`,
        path,
      );
      expect(await titled('Retitled')).toMatchObject([{ key, description: 'newer' }]);
    });

    it('that took an older text does not bring its entity back when a teammate deletes that', async () => {
      const { key, path } = await task();
      await run(
        `was=$(cat $F); was=\${was/\\# ${key}/# Doomed}; echo "$was" > $F
        wait_for . $B/tasks/Doomed.md; echo more >> $B/tasks/Doomed.md; echo "$was" > $F; rm $B/tasks/Doomed.md`,
        path,
      );
      await settle();
      await settle();
      expect(await entity(key)).toBeUndefined();
    });

    it('is no source for mv', async () => {
      const { key, path } = await task();
      await run(`sed -i 's/^# .*/# Kept/' $F; if mv $F tasks/Taken.md; then exit 1; fi`, path);
      expect(await entity(key)).toMatchObject({ title: 'Kept' });
    });

    it.each([
      ['a cut and paste', 'cp board/active/$F board/pending/$F; rm board/active/$F'],
      ['a mv between two mounts', 'wait_for . $B/board/active/$F; mv $B/board/active/$F board/pending/$F'],
    ])('gets its entity back by %s', async (_, paste) => {
      const { key, uid } = await task({ status: 'pending' });
      await run(`mv board/pending/$F board/active/; ${paste}; wait_for 'status: pending' $B/tasks/$F`, `${key}.md`);
      await settle();
      expect(await titled(key)).toMatchObject([{ uid, status: 'pending' }]);
    });
  });

  describe('a folder that is renamed', () => {
    it.each([
      ['here', '$A'],
      ['on another mount', '$B'],
    ])('%s leaves nothing behind for a new folder of its name', async (where, mount) => {
      const name = `Week-${where.length}`;
      const shown = await run(
        `mkdir $F; echo First. > $F/${name}-plan.md; echo sketch > $F/map.txt; wait_for First ${mount}/$F/${name}-plan.md
        mv ${mount}/$F ${mount}/$F-past; wait_for . $F-past/map.txt
        mkdir $F; echo Second. > $F/${name}-plan.md; ls $F; tail -qn1 $F-past/*-plan.md $F/*-plan.md`,
        `projects/${name}`,
      );
      expect(shown.split('\n').toSorted()).toEqual(['', 'First.', 'Second.', `${name}-plan.md`, 'index.md']);
      expect(await titled(`${name}-plan`)).toHaveLength(2);
    });
  });

  describe('what is held back', () => {
    it('is undone in the order in which it was done', async () => {
      const [removed, edited] = [await task(), await task()];
      await run(`rm ${removed.path}; echo more >> ${edited.path}; entityfs undo`);
      expect([await entity(removed.key), await entity(edited.key)]).toMatchObject([undefined, { description: 'old' }]);
      await run('entityfs undo');
      expect(await entity(removed.key)).toMatchObject({ uid: removed.uid });
    });

    // It waits out a deadline, in which the driver has no part.
    it.runIf(driver === 'native' || IS_THOROUGH)('is committed though removals keep coming', async () => {
      const { path } = await task();
      await run(
        `for n in $(seq 25); do echo . > tasks/Spare$n.md; done; rm $F
        for n in $(seq 25); do test -e $B/$F || exit 0; rm tasks/Spare$n.md; sleep 1; done; exit 1`,
        path,
      );
      expect(await other().list('tasks')).not.toContain(path.slice('tasks/'.length));
    });

    it('gives each of several copies a key of its own, before a command runs', async () => {
      const { path } = await task();
      await run('for n in A B C D; do cp $F tasks/Copy$n.md; done', path);
      const copies = await titled(['CopyA', 'CopyB', 'CopyC', 'CopyD']);
      expect(new Set(copies.map(({ key }) => key)).size).toBe(4);
    });

    it('leaves a file that is made again with just its new text', async () => {
      const { key, path } = await task({ hours: 3 });
      await run('rm $F; echo Afresh. > $F', path);
      const found = await titled(key);
      expect(found).toMatchObject([{ description: 'Afresh.' }]);
      expect(found[0].hours).toBeUndefined();
    });

    it('holds no unique value', async () => {
      const { key, path } = await task();
      const next = await task();
      await run(`rm $F; sed -i 's/^key: .*/key: ${key}/' ${next.path}`, path);
      expect(await entity(key)).toMatchObject({ uid: next.uid });
    });
  });

  it('the later of two exclusive creations of one name is refused', async () => {
    const outcomes = await run(`python3 -S -c '
import os, sys
files = [os.open(f"{mount}/tasks/Claim.md", os.O_CREAT | os.O_EXCL | os.O_WRONLY) for mount in sys.argv[1:]]
for file, text in zip(files, [b"First.", b"Second."]):
    try:
        os.write(file, text); os.close(file); print("made")
    except OSError: print("refused")' $A $B`);
    expect(outcomes).toBe('made\nrefused\n');
    expect(await titled('Claim')).toMatchObject([{ description: 'First.' }]);
  });
});
