import { describe, expect, it } from 'vitest';
import { eachDriver } from '../support/mount.ts';
import { twoMounts } from './two-mounts.ts';

const START = { status: 'active', hours: 1, description: 'Fetch the ladder.\n\nClear the gutter.' };

eachDriver((driver) => {
  const { task, entity, titled, run } = twoMounts(driver);

  it('a reloaded change can be taken back along with an edit that keeps another', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; theirs 's/active/complete/; s/hours: 1/hours: 4/' $F
      load $F; text=\${text/complete/active}; text=\${text/gutter/drain}; save $F; test ! -e $F.error`,
      path,
    );
    expect(await entity(key)).toMatchObject({
      status: 'active',
      hours: 4,
      description: expect.stringContaining('drain'),
    });
  });

  it('a shell that read a file through one child and writes it through another undoes nothing', async () => {
    const { key, path } = await task(START);
    await run(`was=$(cat $F); theirs 's/hours: 1/hours: 4/' $F; echo "\${was/ladder/steps}" | tee $F`, path);
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('an editor’s save after a remount undoes nothing', async (context) => {
    if (driver === 'portable') context.skip('it cannot tell processes apart');
    const { key, path } = await task(START);
    await run(
      `cd /; entityfs mount $T; load $T/$F; entityfs unmount $T
      sed -i 's/hours: 1/hours: 4/' $B/$F
      entityfs mount $T; text=\${text/ladder/steps}; save $T/$F; entityfs unmount $T`,
      path,
    );
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('an editor’s save after its folder was renamed undoes nothing', async () => {
    const { key } = await task(START);
    await run(`mkdir projects/Roof; sed -i 's/^hours: 1/&\\npartOf: Roof/' tasks/${key}.md
      cd projects/Roof; load ${key}.md; mv $A/projects/Roof $A/projects/Attic
      wait_for . $B/projects/Attic/${key}.md; sed -i 's/hours: 1/hours: 4/' $B/projects/Attic/${key}.md
      text=\${text/ladder/steps}; save $A/projects/Attic/${key}.md`);
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('a save to an old name makes no twin after the file’s folder was renamed too', async () => {
    await run(`mkdir projects/Shed; printf -- '---\\nkey: oil\\n---\\n# Oil\\n\\nThe hinge.\\n' > projects/Shed/Oil.md
      old=$(cat projects/Shed/Oil.md); mv projects/Shed/{Oil,Grease}.md; mv projects/{Shed,Barn}
      echo "\${old/hinge/lock}" > projects/Barn/Oil.md; entityfs status > /dev/null`);
    expect(await titled(['Oil', 'Grease'])).toMatchObject([{ key: 'oil', description: 'The lock.' }]);
  });

  it('a save that changes the title makes no twin at a name that another program has renamed', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; setsid -w mv $F tasks/${key}-moved.md; text=\${text/"# ${key}"/"# ${key}-moved"}
      text=\${text/ladder/steps}; save $F; entityfs status > /dev/null`,
      path,
    );
    expect(await titled(`${key}-moved`)).toMatchObject([{ key, description: expect.stringContaining('steps') }]);
  });

  it.each([
    ['retitled the file', 's/^# .*/# Moved on/', ':'],
    ['the writer opened the file again', '', 'peek $F'],
  ])('a save undoes nothing after a teammate renamed its folder, and then %s', async (_, retitle, opening) => {
    const { key } = await task(START);
    await run(
      `mkdir projects/${key}-old; sed -i 's/^hours: 1/&\\npartOf: ${key}-old/' tasks/${key}.md
      load projects/${key}-old/${key}.md
      wait_for . $B/projects/${key}-old/${key}.md; mv $B/projects/${key}-old $B/projects/${key}-new
      sed -i 's/hours: 1/hours: 4/; ${retitle}' $B/$F; wait_for 'hours: 4' data/${key}.yaml
      ${opening}; text=\${text/ladder/steps}; save $F`,
      `projects/${key}-new/${key}.md`,
    );
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('a merged save moves the mtime once more', async () => {
    const { path } = await task(START);
    const shown = await run(
      `load $F; sed -i 's/hours: 1/hours: 4/' $B/$F; text=\${text/ladder/steps}; save $F
      first=$(stat -c %y $F); while [ "$(stat -c %y $F)" = "$first" ]; do sleep 0.1; done; cat $F`,
      path,
    );
    expect(shown).toMatch(/hours: 4[^]*steps/);
  });

  it('an old version that is copied in from elsewhere is a revert', async () => {
    const { key, path } = await task(START);
    await run(`setsid -w cp $F $T/kept; theirs 's/hours: 1/hours: 4/' $F; setsid -w cp $T/kept $F`, path);
    expect(await entity(key)).toMatchObject({ hours: 1 });
  });
});

describe('where processes can be told apart', () => {
  const { task, entity, titled, run } = twoMounts('native');

  it.each(['load', 'peek'])(
    'a text without the one change that %s showed leaves it, says so, and can insist',
    async (opening) => {
      const { key, path } = await task(START);
      const error = await run(
        `load $F; theirs s/active/complete/ $F
        ${opening} $F; text=\${text/complete/active}; text=\${text/gutter/drain}; save $F; cat $F.error`,
        path,
      );
      expect(error).toMatch(/left out[^]*status: active/);
      expect(await entity(key)).toMatchObject({ status: 'complete', description: expect.stringContaining('drain') });
      await run('mv $F.rejected $F; test ! -e $F.error', path);
      expect(await entity(key)).toMatchObject({ status: 'active', description: expect.stringContaining('drain') });
    },
  );

  it('the writer is the process that wrote the bytes, not the one that renamed them', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; theirs 's/hours: 1/hours: 4/' $F; text=\${text/ladder/steps}; save $F.new
      setsid -w bash -c 'read -r < $F; exec mv $F.new $F'; test ! -e $F.error`,
      path,
    );
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('an opening that is copied to a backup is no candidate', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; mine=\${text/ladder/steps}; theirs 's/hours: 1/hours: 4/' $F
      load $F; save $F~; text=$mine; save $F; rm $F~; test ! -e $F.error`,
      path,
    );
    expect(await entity(key)).toMatchObject({ hours: 4, description: expect.stringContaining('steps') });
  });

  it('an opening for a backup stays no candidate after the save was refused', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; mine=\${text/hours: 1/hours: 4}; theirs 's/hours: 1/hours: 4/; s/active/complete/' $F
      load $F; save $F~; text=\${mine/key:/nonsense:}; save $F; test -e $F.error; rm $F~
      text=\${mine/ladder/steps}; save $F`,
      path,
    );
    expect(await entity(key)).toMatchObject({ status: 'complete', description: expect.stringContaining('steps') });
  });

  it.each([':', 'cat $F'])(
    'an append to a version that its writer has not loaded does not make that the base: %s',
    async (opening) => {
      const { key, path } = await task(START);
      await run(`was=$(cat $F); theirs 's/hours: 1/hours: 4/' $F; ${opening}; echo more >> $F; echo "$was" > $F`, path);
      expect(await entity(key)).toMatchObject({ hours: 4 });
    },
  );

  it('a shell that made a file is the writer of what its child writes there', async () => {
    await run(`echo Sand. > $F; theirs 's/^status: .*/status: active/' $F; echo Paint. | tee $F`, 'tasks/Bench.md');
    expect(await titled('Bench')).toMatchObject([{ status: 'active', description: 'Paint.' }]);
  });

  it('a retry of a conflict is refused until its writer reloads', async () => {
    const { key, path } = await task(START);
    const hours = await run(
      `load $F; theirs 's/hours: 1/hours: 4/' $F; text=\${text/hours: 1/hours: 9}
      save $F; sleep 1.2; peek $F; save $F; test -e $F.error; setsid -w grep hours $F
      sleep 1.2; load $F; sleep 1.2; text=\${text/hours: 4/hours: 9}; save $F; test ! -e $F.error`,
      path,
    );
    expect(hours).toBe('hours: 4\n');
    expect(await entity(key)).toMatchObject({ hours: 9 });
  });

  it('a text that was refused wins its conflict after a look at the file, and undoes nothing else', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; theirs 's/hours: 1/hours: 4/; s/active/complete/' $F; text=\${text/hours: 1/hours: 9}
      save $F; sleep 1.2; peek $F; sleep 1.2; save $F; grep -q 'left out' $F.error`,
      path,
    );
    expect(await entity(key)).toMatchObject({ hours: 9, status: 'complete' });
  });

  it('an editor that saves twice through a pipe undoes nothing', async () => {
    const { key, path } = await task(START);
    await run(
      `load $F; printf %s "\${text/ladder/steps}" | tee $F; theirs 's/hours: 1/hours: 4/' $F
      text=\${text/ladder/steps}; printf %s "\${text/gutter/drain}" | tee $F`,
      path,
    );
    expect(await entity(key)).toMatchObject({ hours: 4, description: 'Fetch the steps.\n\nClear the drain.' });
  });
});

describe('a text with parts from both sides of a change of view', () => {
  const { task, entity, run } = twoMounts('native');

  it('is refused, so that the new view’s heading gets into no field', async () => {
    const { key, path } = await task(START);
    const cause = await run(
      `load $F; theirs 's/hours: 1/hours: 4/' $F; text=\${text/hours: 1/hours: 9}; save $F
      sed -i 's/^{description}/## Notes\\n\\n&/' .binder/views/task.md
      load $F; text=\${text/hours: 4/hours: 9}; save $F; cat $F.error`,
      path,
    );
    expect(cause).toContain('has parts of the file from both before and after');
    expect(await entity(key)).toMatchObject({ hours: 4, description: START.description });
  });
});
