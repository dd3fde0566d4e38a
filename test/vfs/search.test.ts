import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, type Mounted, suiteSandbox } from '../support/mount.ts';

const MORE = String.raw`
configs:
  - {type: Type, key: Term, fields: [title, description]}
  - {type: Navigation, key: terms, path: terms, query: {filters: {type: Term}}}
records:
  - {type: Task, key: street, title: Street, description: "first\nan der Straße in Łódź\n東京都の天気\nsplit\nphrase"}
  - {type: Task, key: sql, title: Injection, description: "x'); drop table entity; --"}
  - {type: Term, title: Kiwi, description: "A bird.\nAlso a fruit.\nA green fruit."}
  - {type: Term, title: Lime, description: "A fruit."}
`;

anyDriver((driver) => {
  const box = suiteSandbox();
  let drive: Mounted;
  const found = (words: string) => drive.list(`.binder/search/${words}`);

  beforeAll(async () => {
    await box().init();
    await box().importYaml(MORE);
    drive = await box().mount({ driver });
  });

  describe('the folders that answer only lookups', () => {
    it('are never entered by grep -r, find or du, even after they were used', async () => {
      await drive.run('cat .binder/entity/welcome .binder/search/board/* .binder/history/1/tasks/*');
      for (const walk of ['grep -Rl .', 'find -L', 'du -aL', 'rg --files --hidden --follow .']) {
        const output = await drive.run(walk);
        expect(output, walk).toContain('.binder/views/task.md');
        expect(output, walk).not.toMatch(/\.binder\/(entity|search|history)\/./);
      }
    });
  });

  describe('.binder/entity', () => {
    it('has a link for a key or a uid that survives retitling, here or elsewhere, and ends with its entity', async () => {
      const [{ uid }] = await box().query('{key: move}');
      const title = () => drive.run(`cat ../link .binder/entity/${uid} | grep '^# ' | uniq`);
      await drive.run('ln -s "$PWD/.binder/entity/move" ../link');
      expect(await title()).toBe('# Move a task across the board\n');
      await drive.run('mv tasks/Move*.md tasks/Drag.md');
      expect(await title()).toBe('# Drag\n');
      await box().importYaml('- {key: move, title: Drop}');
      expect(await title()).toBe('# Drop\n');
      await box().importYaml('- {key: move, $delete: true}');
      expect((await drive.sh('test -L .binder/entity/move')).code).toBe(1);
    });

    it('saves through a link', async () => {
      await drive.run(`echo Appended. >> .binder/entity/add; vim -u NONE -es +'$s/App/Am/' +wq .binder/entity/add`);
      expect(await box().query('{key: add}')).toMatchObject([{ description: expect.stringMatching(/\nAmended.$/) }]);
    });
  });

  describe('.binder/search', () => {
    it('takes words, phrases and exclusions, and ignores accents and case', async () => {
      expect(await found('STRASSE lodz')).toEqual(['Street.md']);
      expect(await found('京都')).toEqual(['Street.md']);
      expect(await found('"plain files"')).toEqual(['Mount the drive.md']);
      expect(await found('"files plain"')).toEqual([]);
      expect(await found('fruit')).toEqual(['terms.yaml']);
      expect(await found('fruit -kiwi -lime')).toEqual([]);
    });

    it('follows changes, also for a shell that stands in it', async () => {
      const script = `root=$PWD; cd .binder/search/quokka; ls; echo A quokka. > $root/tasks/Zoo.md; ls; cat Zoo.md | tail -1
        mv $root/tasks/{Zoo,Park}.md; ls; echo Gone. > $root/tasks/Park.md; ls`;
      expect(await drive.run(script)).toBe('Zoo.md\nA quokka.\nPark.md\n');
    });

    it('loads a list file once, however many of its entries match', async () => {
      await box().importYaml(JSON.stringify(Array.from({ length: 40 }, () => ({ type: 'Term', title: 'Plenty' }))));
      const queries = async () => (await drive.status()).counters.queries;
      const before = await queries();
      expect(await found('plenty')).toEqual(['terms.yaml']);
      // Each match may cost one query, for the files that could embed it.
      expect((await queries()) - before).toBeLessThan(40 + 10);
    });

    it('never takes words for SQL or for query syntax', async () => {
      expect(await found(`x'); drop table entity; --`)).toEqual(['Injection.md']);
      for (const words of [`' or 1=1 --`, 'zz:* & !(', '\\', '$77 <-> %', '"', '-', '\x1b[2J'])
        expect(await found(words), words).toEqual([]);
    });

    it('finds the last word of a text that no tsvector could hold', async () => {
      const text = `${Array.from({ length: 150_000 }, (_, n) => `word${n}${n % 10 === 9 ? '\n' : ' '}`).join('')}zebra\n`;
      await drive.write('tasks/Large.md', text);
      expect(await found('word0 zebra')).toEqual(['Large.md']);
      expect((await drive.read('tasks/Large.md')).endsWith(text)).toBe(true);
      await drive.run('rm tasks/Large.md');
      await drive.settle();
    });
  });

  describe('a $text filter', () => {
    it('makes a saved search a folder, which follows changes', async () => {
      const item = 'path: animals/{title}\nwhere: {type: Task, $text: a wombat}\nview: task\n';
      await drive.write('.binder/navigation/animals.yaml', item);
      expect(await drive.list('animals')).toEqual([]);
      await drive.run('echo A Wombat. > tasks/Feed.md; echo A stuffed wombat. > tasks/Toy.md');
      expect(await drive.list('animals')).toEqual(['Feed.md']);
      expect((await drive.sh('test -e animals/Toy.md')).code).toBe(1);
      await drive.run('sed -i "s/stuffed //" tasks/Toy.md; sed -i s/Wombat/cat/ tasks/Feed.md');
      expect(await drive.list('animals')).toEqual(['Toy.md']);
    });
  });

  if (driver !== 'native') return;

  describe('the search command', () => {
    it.each([
      ['strasse', ['an der Straße in Łódź']],
      ['天気', ['東京都の天気']],
      ['"split phrase"', ['split', 'phrase']],
      ['fruit -lime', ['Also a fruit.', 'A green fruit.']],
    ])('prints the lines that match %s, and no line of another entry', async (words, lines) => {
      expect((await box().json(['search', words])).map(({ text }) => text.trim())).toEqual(lines);
    });

    it('searches and locates in the past inside a mount of the past', async () => {
      const past = await box().mount({ at: 1 });
      expect(await past.run('entityfs search retitles | cut -d: -f1,2; entityfs locate move')).toBe(
        'tasks/Move a task across the board.md:11\ntasks/Move a task across the board.md\n',
      );
    });

    it("leads vim's quickfix list to each line", async () => {
      const visit = `cdo call writefile([expand('%:t') . ': ' . trim(getline('.'))], '${box().dir}/visited', 'a')`;
      await drive.run(`cd board; vim -u NONE -N -es -q <(entityfs search der) +"${visit}" +q`);
      await drive.run(`vim -u NONE -N -es -q <(entityfs search bird) +"${visit}" +q`);
      expect(await box().run('cat visited')).toBe('Street.md: an der Straße in Łódź\nterms.yaml: A bird.\n');
    });
  });
});
