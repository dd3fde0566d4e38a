/** The requests that Finder and Explorer are documented to send. Neither program has been run. */
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { suiteSandbox } from '../support/mount.ts';
import { fill, LOCK, serve } from '../support/webdav.ts';

const box = suiteSandbox();
let dav;
beforeAll(async () => {
  await fill(box());
  dav = await serve(box());
});

const propfind = (...names) =>
  `<?xml version="1.0" encoding="utf-8"?>\n<D:propfind xmlns:D="DAV:"><D:prop>${names.map((name) => `<D:${name}/>`).join('')}</D:prop></D:propfind>`;

function clientOf(agent, spell = (path) => path) {
  const tokens = new Map();
  async function step(status, method, path, { headers = {}, ...options } = {}) {
    const token = tokens.get(path);
    const held = token === undefined ? {} : method === 'UNLOCK' ? { 'Lock-Token': token } : { If: `(${token})` };
    const answer = await dav.send(method, spell(path), { agent, headers: { ...held, ...headers }, ...options });
    expect(answer.status, `${method} ${path}: ${answer.text}`).toBe(status);
    if (method === 'LOCK') tokens.set(path, answer.headers['lock-token']);
    if (['UNLOCK', 'MOVE'].includes(method)) tokens.delete(path);
    return answer;
  }
  const move = (status, from, to) =>
    step(status, 'MOVE', from, { headers: { Destination: new URL(dav.href(spell(to)), dav.url).href } });
  return { step, move };
}

describe('Finder', () => {
  const { step, move } = clientOf('WebDAVFS/3.0.0 (03008000) Darwin/23.0.0 (arm64)', (path) => path.normalize('NFD'));
  const stat = (status, path) =>
    step(status, 'PROPFIND', path, {
      headers: { Depth: '0' },
      body: propfind('getlastmodified', 'getcontentlength', 'creationdate', 'resourcetype'),
    });
  async function write(path, body) {
    await step(200, 'LOCK', path, { body: LOCK, headers: { Depth: '0', Timeout: 'Second-600' } });
    await step(204, 'PUT', path, {
      body,
      chunked: true,
      headers: { 'X-Expected-Entity-Length': Buffer.byteLength(body) },
    });
    await step(204, 'UNLOCK', path);
  }
  async function create(path, body) {
    await stat(404, path);
    await step(201, 'PUT', path, { body: '' });
    expect((await stat(207, path)).text).toContain('<D:getcontentlength>0<');
    await write(path, body);
  }

  it('mounts for writing, and learns of the room', async () => {
    expect((await step(200, 'OPTIONS', '')).headers.dav).toBe('1, 2');
    const body = propfind('quota-available-bytes', 'quota-used-bytes', 'quota', 'quotaused');
    expect((await step(207, 'PROPFIND', '', { body, headers: { Depth: '0' } })).text).toMatch(/available-bytes>[1-9]/);
    expect((await stat(207, '')).text).toMatch(/getlastmodified>\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT</);
    for (const name of ['._.', '.hidden', '.metadata_never_index', '.Spotlight-V100']) await stat(404, name);
  });

  it('copies a file in as one transaction', async () => {
    const before = await dav.version();
    await create('tasks/Résumé.md', 'Write it.\n');
    await create('tasks/._Résumé.md', '\0\x05\x16\x07');
    await create('tasks/.DS_Store', '\0\0\0\x01Bud1');
    expect(await box().query('{type: Task}')).toMatchObject([{ title: 'Résumé', description: 'Write it.' }]);
    expect(await dav.version()).toBe(before + 1);
  });

  it('keeps a file locked while it is open, and saves beside a teammate’s change', async () => {
    const path = 'tasks/Résumé.md';
    await step(200, 'LOCK', path, { body: LOCK, headers: { Depth: '0', Timeout: 'Second-600' } });
    const { text } = await step(200, 'GET', path);
    expect(await dav.put(path, 'another program')).toBe(423);
    await box().ok(['set', path, 'hours=3']);
    expect((await step(200, 'LOCK', path, { headers: { Timeout: 'Second-600' } })).text).toContain('Second-600');
    await step(204, 'PUT', path, { body: `${text}And send it.\n` });
    await step(204, 'UNLOCK', path);
    expect(await box().query('{type: Task}')).toMatchObject([{ hours: 3, description: 'Write it.\nAnd send it.' }]);
  });

  it.each(['tasks/Résumé.md', 'notes/first.md'])(
    'saves %s through a folder of its own, and leaves one entity',
    async (path) => {
      const everything = async () => (await box().query()).map(({ uid }) => uid);
      const [before, { text }] = [await everything(), await step(200, 'GET', path)];
      const [folder, backup] = [`${path}.sb-1a2b3c4d-AbCdEf`, `${path}.sb-1a2b3c4d-GhIjKl`];
      const temporary = `${folder}/${path.split('/')[1]}`;
      await step(201, 'MKCOL', folder);
      await create(temporary, `${text}Saved safely.\n`);
      await move(201, path, backup);
      await move(201, temporary, path);
      await step(204, 'DELETE', backup);
      await step(204, 'DELETE', folder);
      expect(await everything()).toEqual(before);
      expect(await dav.read(path)).toBe(`${text}Saved safely.\n`);
      expect((await dav.list(path.split('/')[0])).filter((name) => name.includes('.sb-'))).toEqual([]);
    },
  );

  it('makes a folder, and then names it', async () => {
    await step(201, 'MKCOL', 'projects/untitled folder');
    await move(201, 'projects/untitled folder', 'projects/Garden');
    expect(await dav.list('projects')).toEqual(['Garden/', 'Home/']);
  });
});

describe('Explorer', () => {
  const { step, move } = clientOf('Microsoft-WebDAV-MiniRedir/10.0.22631');
  const TIME = 'Tue, 04 Mar 2025 05:06:07 GMT';
  const stamps = ['Creation', 'LastAccess', 'LastModified'].map(
    (one) => `<Z:Win32${one}Time>${TIME}</Z:Win32${one}Time>`,
  );
  const PATCH = `<?xml version="1.0" encoding="utf-8" ?><D:propertyupdate xmlns:D="DAV:" xmlns:Z="urn:schemas-microsoft-com:"><D:set><D:prop>${stamps.join('')}<Z:Win32FileAttributes>00000020</Z:Win32FileAttributes></D:prop></D:set></D:propertyupdate>`;

  it('finds the drive from the folder above it', async () => {
    const above = dav.root.replace(/\/entityfs\/$/, '');
    expect((await dav.raw('OPTIONS', above)).headers['ms-author-via']).toBe('DAV');
    expect((await dav.raw('PROPFIND', above, { headers: { Depth: '1' } })).text).toContain(`<D:href>${dav.root}<`);
    await step(404, 'PROPFIND', 'desktop.ini', { headers: { Depth: '0' } });
  });

  it.each(['notes/From Windows.md', 'notes/photo.jpg'])(
    'copies %s in as one transaction, with its time',
    async (path) => {
      const before = await dav.version();
      const patch = async () =>
        expect((await step(207, 'PROPPATCH', path, { body: PATCH })).text.match(/HTTP\/1.1 \d+/g)).toEqual([
          'HTTP/1.1 200',
        ]);
      await step(201, 'PUT', path, { body: '' });
      await step(200, 'LOCK', path, { body: LOCK, headers: { Timeout: 'Second-3600' } });
      await patch();
      await step(200, 'HEAD', path);
      await step(204, 'PUT', path, { body: 'one\r\ntwo\r\n' });
      await patch();
      await step(204, 'UNLOCK', path);
      expect(await dav.version()).toBe(before + 1);
      expect(await box().ok(['cat', path])).toBe('one\r\ntwo\r\n');
      expect((await step(200, 'HEAD', path)).headers['last-modified']).toBe(TIME);
    },
  );

  it('makes a new document, names it, and fills it later', async () => {
    await step(201, 'PUT', 'tasks/New Text Document.txt', { body: '' });
    await move(201, 'tasks/New Text Document.txt', 'tasks/Paint.md');
    expect((await step(200, 'GET', 'tasks/Paint.md')).text).toBe('');
    await step(204, 'PUT', 'tasks/Paint.md', { body: '\uFEFFThe fence.\r\n' });
    expect(await box().query('{title: Paint}')).toMatchObject([{ description: 'The fence.' }]);
  });

  it('replaces a file whose bytes come after a removal would have counted, and keeps its entity', async () => {
    const path = 'notes/From Windows.md';
    const [before, { text }] = [await box().json(['get', path]), await step(200, 'GET', path)];
    await step(204, 'DELETE', path);
    await step(201, 'PUT', path, { body: '' });
    await sleep(2500);
    await step(204, 'PUT', path, { body: `${text}three\r\n` });
    expect(await dav.read(path)).toBe('one\r\ntwo\r\nthree\r\n');
    expect(await box().json(['get', path])).toMatchObject({ uid: before.uid });
    expect(await box().ok(['log', path])).not.toMatch(/deleted|restored/);
  });
});
