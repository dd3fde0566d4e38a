import { describe, expect, it } from 'vitest';
import { all, opened } from '../library/support.ts';
import { anyDriver, until } from '../support/mount.ts';
import { team } from './team.ts';

anyDriver((driver) => {
  const { box, here, there, run, done, sync, version } = team(driver);

  describe('a file that fits no item', () => {
    it('reaches a teammate by itself, with its bytes, mtime and executable bit, and so do links and empty folders', async () => {
      await run(`mkdir -p $T/kit/deep/empty; head -c 2621440 /dev/urandom > $T/kit/deep/map.png; : > $T/kit/none
        echo ls > $T/kit/go.sh; chmod +x $T/kit/go.sh; touch -d @1000000000.25 $T/kit/go.sh; ln -s deep/map.png $T/kit/short
        cp -a $T/kit kit`);
      await until(async () => (await there().sh(`diff -r --no-dereference ${box().dir}/kit kit`)).code === 0);
      expect(await there().run('stat -c "%a %.2Y" kit/go.sh')).toBe('755 1000000000.25\n');
      expect(await here().status()).toMatchObject({ waiting: [], loose: [] });
    });

    it('is one transaction with the rest of its burst, of which temporary and local files are no part', async () => {
      const before = await version();
      await done(`mkdir burst; cd burst; for n in 1 2 3; do echo $n > tmp$n; mv tmp$n $n.txt; done
        echo x > gone; rm gone; echo x | tee .env a.txt~ b.pdf.crdownload; mkdir node_modules; echo x > node_modules/m.js`);
      const [entry] = await box().json(['log']);
      expect(entry.version).toBe(before + 1);
      expect(entry.changes.map(({ path }) => path).toSorted()).toEqual([
        'burst/',
        'burst/1.txt',
        'burst/2.txt',
        'burst/3.txt',
      ]);
      await done('mv burst/b.pdf.crdownload burst/b.pdf');
      expect(await there().list('burst')).toEqual(['1.txt', '2.txt', '3.txt', 'b.pdf']);
    });

    it('is listed by status while it is being written, and not sent before it is closed', async () => {
      const writer = here().background('exec 3> slow.bin; echo half >&3; echo begun; sleep 60');
      await writer.printed('begun');
      await sync();
      expect((await here().status()).waiting).toEqual(['slow.bin']);
      expect(await there().list()).not.toContain('slow.bin');
      writer.kill();
      await until(async () => (await there().list()).includes('slow.bin'));
    });

    it('is no record to a query, a search or an item', async () => {
      await done('echo zanzibar > zanzibar.txt');
      expect(await box().query()).toMatchObject([{ key: 'home' }]);
      expect((await box().cli(['search', 'zanzibar'])).stdout).toBe('');
    });

    it('is refused beyond 4 GiB', async () => {
      const refusals = await done(`dd if=/dev/zero of=huge.bin bs=1 count=1 seek=4G conv=notrunc 2>&1 || true
        truncate -s 5G huge.bin 2>&1 || true; rm huge.bin`);
      expect(refusals.match(/File too large/g)).toHaveLength(2);
    });
  });

  describe('an attachment', () => {
    it.each([
      ['>', 'echo new > $F', 'new\n'],
      ['>>', 'echo new >> $F', 'old\nnew\n'],
      ['sed -i', 'sed -i s/old/new/ $F', 'new\n'],
      ['vim', 'vim -u NONE -i NONE -es -c "set writebackup backupcopy=no" -c s/old/new/ -c x $F', 'new\n'],
      ['dd in place', 'printf N | dd of=$F conv=notrunc status=none', 'Nld\n'],
      ['truncate', 'truncate -s 1 $F', 'o'],
      ['rm and write', 'rm $F; echo new > $F', 'new\n'],
    ])('is changed by %s in one transaction, stays the same one, and undo takes that back', async (way, edit, text) => {
      const path = `edited-${way.length}${way.charCodeAt(0)}.txt`;
      await done(`echo old > ${path}`);
      const before = await version();
      await done(`F=${path}; ${edit}`);
      expect([await there().read(path), await version()]).toEqual([text, before + 1]);
      expect(await box().json(['log', path])).toHaveLength(2);
      expect(await run(`cat .binder/history/${before}/${path}`)).toBe('old\n');
      await done('entityfs undo');
      expect(await there().read(path)).toBe('old\n');
    });

    it('keeps its inode when it has been sent, and shares it with no later file', async () => {
      const first = await done('echo a > first.bin; stat -c %i first.bin');
      const [again, second] = (await run('echo b > second.bin; stat -c %i first.bin second.bin')).split('\n');
      expect([`${again}\n`, second === again]).toEqual([first, false]);
    });

    it('moves, replaces another, and takes a new mode without being fetched', async () => {
      await done('mkdir -p moves/in; echo a > moves/in/a; echo b > moves/b');
      await done('mv moves/in/a moves/b; chmod +x moves/b; mv moves moved');
      expect(await there().run('find move* -printf "%p %m\\n" | sort; cat moved/b')).toBe(
        'moved 755\nmoved/b 755\nmoved/in 755\na\n',
      );
    });

    it('leaves the repository when it gets a local name, and its bytes stay here', async () => {
      await done('echo mine > private.txt');
      await done('mv private.txt .private');
      expect([await run('cat .private'), (await there().list()).filter((name) => /private/.test(name))]).toEqual([
        'mine\n',
        [],
      ]);
    });

    it('goes with its folder when a teammate renames or removes that, and comes back with it', async () => {
      await done('mkdir projects/Shed projects/Shed/plans; echo roof > projects/Shed/plans/roof.svg');
      await done('mv $B/projects/Shed $B/projects/Barn');
      await done('mkdir projects/Shed');
      expect(await run('cat projects/Barn/plans/roof.svg; ls projects/Shed')).toBe('roof\nindex.md\n');
      const before = await version();
      await done('rm -r projects/Barn');
      expect([await there().list('projects'), await version()]).toEqual([['Home', 'Shed'], before + 1]);
      await done('entityfs undo');
      expect(await there().read('projects/Barn/plans/roof.svg')).toBe('roof\n');
    });

    it('goes with the folder of a value', async () => {
      await done('mkdir by-tag/red; echo text > by-tag/red/Paint.md; echo swatch > by-tag/red/swatch.png');
      await done('mv by-tag/red by-tag/blue');
      expect(await there().run('find by-tag -type f | sort')).toBe('by-tag/blue/Paint.md\nby-tag/blue/swatch.png\n');
    });

    it('is listed and read by the library, which follows no link', async () => {
      await done('mkdir shelf; echo book > shelf/book.txt; ln -s /etc/hostname shelf/out');
      const repo = await opened(box());
      const { uid } = (await box().json(['log', 'shelf/book.txt']))[0].changes[0];
      expect(await repo.get(uid)).toBeNull();
      await expect(repo.set('home', { requires: [uid] })).rejects.toMatchObject({ code: 'invalid' });
      expect((await all(repo.list('shelf'))).map(({ path }) => path).toSorted()).toEqual([
        'shelf/book.txt',
        'shelf/out',
      ]);
      expect([(await repo.read('shelf/book.txt')).text, (await repo.read('shelf/out')).text]).toEqual([
        'book\n',
        '/etc/hostname',
      ]);
    });
  });

  describe('of two changes to one attachment', () => {
    it('both are merged where they change different lines of a text', async () => {
      await done('printf "a\\nb\\nc\\n" > list.txt');
      await done('sed -i s/a/A/ list.txt; sed -i s/c/C/ $B/list.txt');
      expect(await run('cat list*')).toBe('A\nb\nC\n');
    });

    it.each([
      ['the same line', 'line.txt', ''],
      ['a picture', 'photo.png', '\\0'],
    ])('the later lies beside the earlier for %s, also when its writer saves again', async (_, name, mark) => {
      await done(`printf '${mark}old' > ${name}`);
      await done(`printf '${mark}first' > ${name}; printf '${mark}second' > $B/${name}`);
      await done(`printf '${mark}third' > $B/${name}`);
      const [stem, extension] = name.split('.');
      expect(await run(`for f in ${stem}*; do echo "$f: $(tr -d '\\0' < "$f")"; done | sort`)).toBe(
        `${stem} (conflict, teammate).${extension}: third\n${name}: first\n`,
      );
    });

    it('an editor’s save keeps what came after it had loaded the file', async () => {
      await done('printf "a\\nb\\nc\\n" > style.css');
      await done(`text=$(< style.css); sed -i s/c/C/ $B/style.css
        until [ "$(stat -c %y style.css)" = "$(stat -c %y $B/style.css)" ]; do sleep 0.1; done; echo "\${text/a/A}" > style.css`);
      expect(await there().read('style.css')).toBe('A\nb\nC\n');
    });

    it('both are merged where one comes by a temporary file that was sent meanwhile', async () => {
      await done('printf "a\\nb\\nc\\n" > slow.txt');
      await done('sed s/a/A/ slow.txt > slow.new; sed -i s/c/C/ $B/slow.txt');
      await done('mv slow.new slow.txt');
      expect(await there().run('cat slow.txt; ls slow.[nt]*')).toBe('A\nb\nC\nslow.txt\n');
    });

    it('a change outlasts the rename of a file that was changed from the version before', async () => {
      await done('echo old > draft.txt');
      const writer = here().background(
        'exec 3>> draft.txt; echo mine >&3; echo begun; until [ -e .go ]; do sleep 0.1; done',
      );
      await writer.printed('begun');
      await done('echo theirs >> $B/draft.txt');
      await run('touch .go');
      await writer.done;
      await done('mv draft.txt final.txt');
      expect(await there().run('cat draft.txt final.txt')).toBe('old\ntheirs\nold\nmine\n');
    });

    it('a new file outlasts the removal of its entity’s folder, and keeps that', async () => {
      await done('mkdir projects/Pier');
      await done('echo plan > projects/Pier/plan.svg; rm -r $B/projects/Pier');
      expect(await there().read('projects/Pier/plan.svg')).toBe('plan\n');
    });

    it('neither is seen where another folder has taken the name', async () => {
      await done('mkdir one two; echo 1 > one/n.txt; echo 2 > two/n.txt');
      await done('mv one gone; mv two one; echo 3 > one/n.txt');
      expect(await there().run('cat one/*')).toBe('3\n');
    });

    it('a change outlasts a removal', async () => {
      await done('echo old > contested.txt');
      await done('echo new > contested.txt; rm $B/contested.txt');
      expect(await there().read('contested.txt')).toBe('new\n');
    });
  });
});

describe('a watcher', () => {
  const { here, done } = team('native');

  it('hears of a teammate’s attachment as it comes, changes and goes', async () => {
    await done('mkdir watched');
    const watcher = here().background('ls watched; inotifywait -m -e create,modify,delete --format "%e %f" watched');
    await watcher.printed('established');
    for (const [script, event] of [
      ['echo a >', 'CREATE'],
      ['echo b >', 'MODIFY'],
      ['rm', 'DELETE'],
    ]) {
      await done(`${script} $B/watched/x.png`);
      await watcher.printed(`${event} x.png`);
    }
    watcher.kill();
    expect((await watcher.done).stdout).toMatch(/CREATE x.png[^]*DELETE x.png/);
  });
});
