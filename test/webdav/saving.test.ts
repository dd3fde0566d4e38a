import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { sandbox, suiteSandbox, until } from '../support/mount.ts';
import { testDatabaseUrl } from '../support/postgres.ts';
import { startProxy } from '../support/proxy.ts';
import { fill, LOCK, serve } from '../support/webdav.ts';

describe('over WebDAV', () => {
  const box = suiteSandbox();
  let dav;
  beforeAll(async () => {
    await fill(box());
    dav = await serve(box());
  });
  const titled = (title) => box().query(`{title: ${JSON.stringify(title)}}`);
  async function task(title) {
    expect(await dav.put(`tasks/${title}.md`, `---\nhours: 1\n---\n\n# ${title}\n\none\n\ntwo\n\nthree\n`)).toBe(201);
    return `tasks/${title}.md`;
  }

  it('one PUT is one save, merged against what that client was last served', async () => {
    const path = await task('Merge');
    const [mine, theirs] = [await dav.read(path, { agent: 'mine' }), await dav.read(path, { agent: 'theirs' })];
    const before = await dav.version();
    expect(await dav.put(path, theirs.replace('three', 'THREE'), { agent: 'theirs' })).toBe(204);
    // Neither of these shows a client the text.
    await dav.send('HEAD', path, { agent: 'mine' });
    await dav.send('PROPFIND', path, { agent: 'mine' });
    expect(await dav.put(path, mine.replace('one', 'ONE'), { agent: 'mine' })).toBe(204);
    expect(await titled('Merge')).toMatchObject([{ description: 'ONE\n\ntwo\n\nTHREE' }]);
    expect(await dav.version()).toBe(before + 2);
    expect((await dav.report()).refused).toEqual([]);
  });

  it('a stale If-Match gives 412, also for a change that was committed a moment ago', async () => {
    const path = await task('Stale');
    const { text, headers } = await dav.send('GET', path);
    const conditional = { headers: { 'If-Match': headers.etag } };
    await box().ok(['put', path], { input: text.replace('two', 'TWO'), env: { ENTITYFS_HOME: `${box().dir}/other` } });
    expect(await dav.put(path, text.replace('one', 'ONE'), conditional)).toBe(412);
    expect(await dav.put(path, 'new', { headers: { 'If-None-Match': '*' } })).toBe(412);
    expect(await titled('Stale')).toMatchObject([{ description: 'one\n\nTWO\n\nthree' }]);
  });

  it('a client that takes the ETag after its PUT for that of its own text keeps its base', async () => {
    const path = await task('Cached');
    const text = await dav.read(path);
    await box().ok(['set', path, 'hours=5']);
    await dav.put(path, text.replace('one', 'ONE'));
    const { etag } = (await dav.send('HEAD', path)).headers;
    expect(await dav.status('GET', path, { headers: { 'If-None-Match': etag } })).toBe(304);
    expect(await dav.put(path, text.replace('one', 'ONE').replace('two', 'TWO'))).toBe(204);
    expect(await dav.read(path)).toMatch(/hours: 5.*ONE.*TWO/s);
    expect((await dav.report()).refused).toEqual([]);
  });

  it('a refusal gives 422 with its cause, and leaves the text, which a MOVE saves once it is mended', async () => {
    const path = await task('Refused');
    const text = (await dav.read(path)).replace('status: pending', 'status: don');
    const refusal = await dav.send('PUT', path, { body: text });
    expect(refusal).toMatchObject({ status: 422, text: expect.stringMatching(/"don".*\n.*complete/s) });
    expect(await dav.read(`${path}.rejected`)).toBe(text);
    expect(await dav.read(`${path}.error`)).toContain('"don"');
    expect((await box().cli(['status', '--check'])).stderr).toContain(`${path} was refused`);

    await dav.put(`${path}.rejected`, text.replace('don', 'active'));
    expect(await dav.move(`${path}.rejected`, path)).toBe(204);
    expect(await titled('Refused')).toMatchObject([{ status: 'active' }]);
    expect(await dav.status('GET', `${path}.error`)).toBe(404);
  });

  it('a body that breaks off, or is shorter than announced, saves nothing', async () => {
    const path = await task('Broken');
    const [text, before] = [await dav.read(path), await dav.version()];
    const socket = connect(dav.port, '127.0.0.1');
    socket.end(`PUT ${dav.href(path)} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900\r\n\r\n${text.slice(0, -7)}`);
    await once(socket.resume(), 'close');
    const announced = { chunked: true, headers: { 'X-Expected-Entity-Length': text.length } };
    expect(await dav.put(path, text.slice(0, -7), announced)).toBe(400);
    expect(await dav.put(path, 'x', { headers: { 'Content-Range': 'bytes 0-0/9' } })).toBe(400);
    expect([await dav.read(path), await dav.version()]).toEqual([text, before]);
  });

  it('an empty first PUT, a LOCK and the files of macOS make no entity and no attachment', async () => {
    await dav.put('.binder/sharing.yaml', (await dav.read('.binder/sharing.yaml')).replace(/["']?\.\*["']?/, '.git'));
    expect(await dav.read('.binder/sharing.yaml')).not.toContain('.*');
    const before = await dav.version();
    await dav.send('MKCOL', 'scratch.tmp');
    for (const path of ['tasks/Empty.md', 'notes/empty.md', 'notes/empty.png'])
      expect(await dav.put(path, '')).toBe(201);
    expect(await dav.status('LOCK', 'tasks/Locked.md', { body: LOCK })).toBe(201);
    for (const path of ['tasks/._Merge.md', 'notes/._first.md', 'notes/.DS_Store']) {
      expect(await dav.put(path, '\0\x05\x16\x07')).toBe(201);
      expect(await dav.read(path)).toBe('\0\x05\x16\x07');
    }
    expect(await dav.version()).toBe(before);
    expect(await dav.list('tasks')).toEqual(expect.arrayContaining(['Empty.md', 'Locked.md']));
    expect((await dav.report()).warnings.join()).toContain('tasks/Empty.md is empty');

    expect(await dav.move('tasks/Empty.md', 'tasks/Named.md')).toBe(201);
    expect(await dav.put('tasks/Named.md', 'Some text.\n')).toBe(204);
    expect(await titled('Named')).toMatchObject([{ description: 'Some text.' }]);
    expect((await dav.list('tasks')).filter((name) => /Empty|Named/.test(name))).toEqual(['Named.md']);
  });

  it('a name is found in NFC or NFD, and a new one is made in NFC', async () => {
    for (const folder of ['tasks', 'notes']) {
      const path = `${folder}/Café.md`;
      expect(await dav.put(path.normalize('NFD'), 'one\n')).toBe(201);
      expect(await dav.put(path.normalize('NFD'), `${await dav.read(path)}two\n`)).toBe(204);
      expect(await dav.read(path.normalize('NFD'))).toContain('one\ntwo\n');
      expect((await dav.list(folder)).filter((name) => name.startsWith('Caf'))).toEqual(['Café.md']);
    }
  });

  it('a linked file is a file, and no other symlink is shown or followed', async () => {
    const item = 'path: linked/{title}\nwhere: {type: Task}\nlink: true\n';
    expect(await dav.send('PUT', '.binder/navigation/linked.yaml', { body: item })).toMatchObject({ status: 201 });
    const path = await task('Linked');
    const text = await dav.read('linked/Linked.md');
    expect(text).toBe(await dav.read(path));
    expect(await dav.put('linked/Linked.md', text.replace('two', 'TWO'))).toBe(204);
    expect(await dav.read(path)).toContain('TWO');

    const drive = await box().mount();
    await drive.run('ln -s /etc/hostname notes/outside; ln -s / notes/root');
    await drive.unmount();
    await dav.settle();
    expect(await box().ok(['ls', 'notes'])).toContain('outside');
    expect(await dav.list('notes')).not.toContain('outside');
    for (const link of ['notes/outside', 'notes/root/etc/hostname']) expect(await dav.status('GET', link)).toBe(404);
    expect(await dav.put('notes/outside', 'text')).toBe(403);
    expect(await dav.copy('notes/outside', 'notes/inside')).toBe(404);
  });

  it('a large file streams both ways, takes ranges, and keeps its ETag as it becomes an attachment', async () => {
    const bytes = randomBytes(3_500_000);
    expect(await dav.put('notes/film.bin', bytes, { chunked: true })).toBe(201);
    const { etag } = (await dav.send('HEAD', 'notes/film.bin')).headers;
    await dav.settle();
    expect((await box().cli(['cat', 'notes/film.bin'])).bytes.equals(bytes)).toBe(true);
    const whole = await dav.send('GET', 'notes/film.bin');
    expect([whole.bytes.equals(bytes), whole.headers.etag]).toEqual([true, etag]);
    expect(await dav.status('GET', 'notes/film.bin', { headers: { 'If-None-Match': etag } })).toBe(304);
    const part = (Range, more = {}) => dav.send('GET', 'notes/film.bin', { headers: { Range, ...more } });
    const middle = await part('bytes=1000-2500000', { 'If-Range': etag });
    expect(middle).toMatchObject({ status: 206, headers: { 'content-range': 'bytes 1000-2500000/3500000' } });
    expect(middle.bytes.equals(bytes.subarray(1000, 2_500_001))).toBe(true);
    expect((await part('bytes=-5')).bytes).toEqual(bytes.subarray(-5));
    expect((await part('bytes=4000000-')).status).toBe(416);
    expect((await part('bytes=0-1', { 'If-Range': '"other"' })).status).toBe(200);
  });

  it('MOVE, COPY and DELETE mean what mv, cp and rm do', async () => {
    await task('Moved');
    const [{ uid }] = await titled('Moved');
    expect(await dav.move('board/pending/Moved.md', 'board/active/Renamed.md')).toBe(201);
    expect(await dav.copy('tasks/Renamed.md', 'tasks/Second.md')).toBe(201);
    expect(await dav.move('tasks/Second.md', 'tasks/Renamed.md', { headers: { Overwrite: 'F' } })).toBe(412);
    await dav.settle();
    expect(await titled('Renamed')).toMatchObject([{ uid, status: 'active' }]);
    expect(await titled('Second')).toHaveLength(1);
    await box().importYaml('records: [{type: Task, title: Other}]');
    expect(await dav.move('tasks/Other.md', 'tasks/Renamed.md')).toBe(403);

    expect(await dav.copy('projects/Home', 'projects/Away')).toBe(201);
    expect([await titled('Home'), await titled('Away')].map((found) => found.length)).toEqual([1, 1]);
    expect(await dav.status('DELETE', 'projects/Away')).toBe(204);
    expect(await dav.status('DELETE', 'tasks/Second.md')).toBe(204);
    expect([await titled('Away'), await titled('Second')]).toEqual([[], []]);
    expect(await dav.status('DELETE', '')).toBe(403);
  });

  it('a MOVE or COPY deletes nothing to make room, unless all of it lies in an imported folder', async () => {
    const path = await task('Stays');
    await dav.send('MKCOL', 'notes/kept');
    await dav.put('notes/kept/note.md', 'text\n');
    const before = await dav.version();
    expect([
      await dav.copy('notes/first.md', 'projects'),
      await dav.move('board/pending', 'board/active'),
      await dav.move('projects/Home', 'notes/kept'),
      await dav.move('notes/kept', path),
    ]).toEqual([403, 403, 403, 403]);
    expect(await dav.version()).toBe(before);
  });

  it('a folder is removed before or after the saves in it, and never among them', async () => {
    const names = ['a.md', 'b.md', 'c.png', 'd.md', 'e.png'].map((name) => `notes/busy/${name}`);
    await dav.send('MKCOL', 'notes/busy');
    for (const path of names) await dav.put(path, 'old');
    const [removal, ...saves] = await Promise.all([
      dav.status('DELETE', 'notes/busy'),
      ...names.map((path) => dav.put(path.replace('busy/', 'busy/new '), 'new')),
    ]);
    expect([removal, saves.filter((status) => status !== 201 && status !== 409)]).toEqual([204, []]);
    expect(await dav.list('notes')).not.toContain('busy/');
  });

  it.each(['DELETE', 'MOVE'])('a file that was announced before a %s of its folder is still saved', async (method) => {
    const path = `notes/${method}/note.md`;
    await dav.send('MKCOL', `notes/${method}`);
    await dav.put(path, 'old\n');
    await dav.send('DELETE', path);
    await dav.put(path, '');
    await dav.send(method, `notes/${method}`, { headers: { Destination: dav.href('notes/moved') } });
    await dav.send('MKCOL', `notes/${method}`);
    expect(await dav.put(path, 'new\n')).toBe(201);
    expect(await dav.read(path)).toBe('new\n');
  });

  it('history can be read, and not written', async () => {
    const path = `.binder/history/${await dav.version()}/notes`;
    expect(await dav.read(`${path}/first.md`)).toBe('# First\n');
    for (const body of ['', 'text']) expect(await dav.put(`${path}/new.md`, body)).toBe(403);
    expect(await dav.status('DELETE', path)).toBe(403);
  });

  it.runIf(process.getuid() === 0)('a file for which the disk has no room replaces nothing', async () => {
    const home = `${box().dir}/small`;
    await box().run(`mkdir ${home}; mount -t tmpfs -o size=3m none ${home}`);
    onTestFinished(() => box().run(`umount -l ${home}`));
    const cramped = await serve(box(), { env: { ENTITYFS_HOME: home } });
    await cramped.put('notes/large.bin', 'old');
    expect(await cramped.put('notes/large.bin', Buffer.alloc(2_000_000, 1))).toBe(507);
    await cramped.stop();
    expect(await box().ok(['cat', 'notes/large.bin'])).toBe('old');
  });

  it('a draft is served apart from the present', async () => {
    const draft = await serve(box(), { args: ['--draft', 'idea'] });
    expect(draft.root).not.toBe(dav.root);
    expect(await draft.put('tasks/Drafted.md', 'text\n')).toBe(201);
    expect(await dav.status('GET', 'tasks/Drafted.md')).toBe(404);
    await box().ok(['draft', 'commit', 'idea']);
    expect(await dav.read('tasks/Drafted.md')).toContain('text');
    await draft.stop();
  });

  it('a restart keeps the URL, the empty files and each client’s base, and commits what was held back', async () => {
    const [path, doomed] = [await task('Restart'), await task('Doomed')];
    const text = await dav.read(path);
    await dav.send('DELETE', doomed);
    const { url, port } = dav;
    expect((await dav.stop()).code).toBe(0);
    expect(await titled('Doomed')).toEqual([]);
    await box().ok(['set', path, 'hours=7']);
    dav = await serve(box(), { port });
    expect(dav.url).toBe(url);
    expect(await dav.put(path, text.replace('one', 'ONE'))).toBe(204);
    expect(await titled('Restart')).toMatchObject([{ hours: 7, description: expect.stringContaining('ONE') }]);
    expect(await dav.list('notes')).toContain('empty.md');
  });
});

it('an outage gives 503, and never 404 or an empty listing', async () => {
  const [box, proxy] = [sandbox(), await startProxy(testDatabaseUrl())];
  onTestFinished(() => proxy.close());
  await fill(box);
  const dav = await serve(box, { args: ['--db', proxy.url] });
  const text = `${await dav.read('notes/first.md')}more\n`;
  proxy.down('cut');
  const statuses = await Promise.all([
    dav.status('GET', 'projects/Home/index.md'),
    dav.status('GET', 'tasks/Absent.md'),
    dav.status('PROPFIND', 'projects', { headers: { Depth: '1' } }),
    dav.status('GET', 'tasks'),
    dav.put('notes/first.md', text),
  ]);
  expect(statuses).toEqual([503, 503, 503, 503, 503]);
  proxy.up();
  await until(async () => (await dav.status('GET', 'tasks/Absent.md')) === 404);
  expect(await dav.read('notes/first.md.rejected')).toBe(text);
});
