import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { listeningOf } from '../../src/fronts/webdav/listening.ts';
import { createDavServer } from '../../src/fronts/webdav/server.ts';
import { suiteSandbox } from '../support/mount.ts';
import { fill, LOCK, serve } from '../support/webdav.ts';

const METHODS = 'OPTIONS GET HEAD PUT DELETE MKCOL COPY MOVE PROPFIND PROPPATCH LOCK UNLOCK POST TRACE'.split(' ');

describe('the server', () => {
  const box = suiteSandbox();
  let dav;
  beforeAll(async () => {
    await fill(box());
    dav = await serve(box(), { env: { ENTITYFS_TRACE: '1' } });
  });
  const secret = () => dav.root.split('/')[1];

  it('listens on loopback by default, and anywhere else only with TLS', async () => {
    expect(await box().ok(['serve', '--help'])).toMatch(/default:\s+"127\.0\.0\.1:4918"/);
    for (const listen of ['127.0.0.1:1', 'localhost:1', '[::1]:1']) expect(listeningOf({ listen }).tls).toBeNull();
    for (const listen of ['0.0.0.0:1', '[::]:1', '192.0.2.1:1', '127.example.com:1'])
      expect(() => listeningOf({ listen })).toThrow('needs TLS');
    for (const listen of ['4918', 'localhost', ':1', 'localhost:70000'])
      expect(() => listeningOf({ listen })).toThrow('no address');
    const second = await box().cli(['serve', '--listen', `127.0.0.1:${dav.port}`]);
    expect(second).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('in use') });
  });

  it('serves over TLS, to the names in its certificate', async () => {
    const subject = '-subj /CN=drive -addext subjectAltName=IP:127.0.0.1,DNS:drive.test';
    await box().run(
      `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert ${subject}`,
    );
    const [tlsCert, tlsKey] = [join(box().dir, 'cert'), join(box().dir, 'key')];
    expect(() => listeningOf({ listen: '127.0.0.1:1', tlsCert })).toThrow('both');
    expect(() => listeningOf({ listen: '127.0.0.1:1', tlsCert, tlsKey: tlsCert })).toThrow('cannot be used');
    const { shownHost, isOwnHost } = listeningOf({ listen: '0.0.0.0:1', tlsCert, tlsKey });
    expect([shownHost, isOwnHost('drive.test'), isOwnHost('other.test')]).toEqual(['127.0.0.1', true, false]);

    const args = ['--tls-cert', tlsCert, '--tls-key', tlsKey, '--read-only'];
    const secure = await serve(box(), { args, ca: readFileSync(tlsCert) });
    expect(secure.url).toMatch(/^https:/);
    expect(await secure.read('notes/first.md')).toBe('# First\n');
    // Whoever is given the URL for reading cannot use it on the server that writes.
    expect(secure.root).not.toBe(dav.root);
    expect((await secure.send('OPTIONS', '')).headers.dav).toBe('1');
    for (const method of ['PUT', 'DELETE', 'MKCOL', 'MOVE', 'COPY', 'LOCK', 'PROPPATCH'])
      expect(await secure.status(method, 'notes/first.md')).toBe(403);
    await secure.stop();
  });

  it('answers 404 to every request without the secret', async () => {
    const wrong = dav.root.replace(/^\/./, '/x');
    for (const method of METHODS)
      for (const target of ['/', '/entityfs/', `${wrong}notes/first.md`, dav.root.slice(0, 30), `/x${dav.root}`])
        expect((await dav.raw(method, target, { headers: { Host: 'other.test' } })).status, `${method} ${target}`).toBe(
          404,
        );
  });

  it('keeps the secret in one file of mode 600, and out of logs, status and Referer', async () => {
    await dav.put('tasks/Bad.md', '---\nstatus: none\n---\n');
    await dav.move('notes/absent', 'notes/other');
    expect(secret()).toMatch(/^[\da-f]{32}$/);
    const holders = readdirSync(box().home, { recursive: true })
      .map((path) => join(box().home, path))
      .filter((path) => statSync(path).isFile() && readFileSync(path, 'latin1').includes(secret()));
    expect(holders.map((path) => statSync(path).mode & 0o777)).toEqual([0o600]);
    expect(readFileSync(dav.record().log, 'utf8')).toContain('"method":"MOVE"');
    const told = await box().run('entityfs status; entityfs status --json; entityfs doctor');
    expect([told.includes(`127.0.0.1:${dav.port}`), told.includes(secret())]).toEqual([true, false]);
    for (const path of ['', 'notes/first.md', 'absent'])
      expect((await dav.send('GET', path)).headers['referrer-policy']).toBe('no-referrer');
  });

  it('refuses a foreign Host, and every origin', async () => {
    for (const Host of ['other.test', `other.test:${dav.port}`, '127.0.0.1.other.test', 'localhost@other.test'])
      expect(await dav.status('GET', '', { headers: { Host } })).toBe(403);
    expect((await dav.raw('GET', `http://other.test${dav.root}`)).status).toBe(403);
    expect(await dav.status('GET', '', { headers: { Host: `localhost:${dav.port}` } })).toBe(200);
    for (const Origin of ['https://other.test', 'null', new URL(dav.url).origin]) {
      const { status, headers } = await dav.send('OPTIONS', '', { headers: { Origin } });
      expect([status, Object.keys(headers).filter((name) => name.startsWith('access-control'))]).toEqual([403, []]);
    }
  });

  it('gives a browser a plain listing, and what users stored so that it runs no script', async () => {
    const script = '<script>alert(1)</script>';
    const name = `<img src=x onerror="a('&')">.md`;
    for (const one of ['page.html', 'picture.svg', 'paper.pdf', name]) {
      await dav.put(`notes/${one}`, script);
      const { text, headers } = await dav.send('GET', `notes/${one}`);
      expect(text).toBe(script);
      expect(headers).toMatchObject({
        'content-type': expect.stringMatching(/^(text\/plain|application\/octet-stream)/),
        'content-security-policy': expect.stringMatching(/default-src 'none'.* sandbox/),
        'x-content-type-options': 'nosniff',
      });
    }
    const { text, headers } = await dav.send('GET', 'notes');
    expect(headers['content-type']).toContain('text/html');
    expect(text).toContain(`<a href="${dav.href('notes/page.html')}">page.html</a>`);
    expect(text).not.toContain('<img');
    expect(await dav.list('notes')).toContain(name);
  });

  it('lets no path or Destination leave the drive', async () => {
    const escapes = ['..', '%2e%2e', 'notes/../..', '..%2f..', 'notes/%00', 'notes/%ff', 'notes/.'].map(
      (path) => `${dav.root}${path}/x`,
    );
    for (const target of escapes)
      for (const method of ['GET', 'PUT', 'PROPFIND']) expect((await dav.raw(method, target)).status, target).toBe(400);
    const elsewhere = [`http://other.test${dav.root}x`, '/x', 'x', `file://${box().dir}/x`, `/${secret()}/x`, dav.root];
    for (const Destination of [...escapes, ...elsewhere])
      for (const method of ['COPY', 'MOVE'])
        expect([400, 403]).toContain(await dav.status(method, 'notes/first.md', { headers: { Destination } }));
    expect(await dav.copy('notes', 'notes/inner')).toBe(403);
    expect(await dav.read('notes/first.md')).toBe('# First\n');
  });

  it('takes no entities in XML, and holds bodies and depth to their limits', async () => {
    const find = (body) => dav.status('PROPFIND', '', { body, headers: { Depth: '0' } });
    const asking = (inner) => `<propfind xmlns="DAV:"><prop>${inner}</prop></propfind>`;
    expect(await find(asking('<a>&amp;</a>'))).toBe(207);
    expect(await find(`<!DOCTYPE p [<!ENTITY e "text">]>${asking('<a>&e;</a>')}`)).toBe(400);
    expect(await find(asking('<a>&e;</a>'))).toBe(400);
    expect(await find(asking('<a>'.repeat(40) + '</a>'.repeat(40)))).toBe(400);
    expect(await find(asking('<a/>'.repeat(17_000)))).toBe(413);
    expect(await dav.status('LOCK', 'notes/x', { body: LOCK + ' '.repeat(66_000), chunked: true })).toBe(413);
    expect(await dav.status('PROPFIND', 'notes', { headers: { Depth: 'infinity' } })).toBe(403);
    expect(await dav.status('GET', 'a/'.repeat(300))).toBe(414);
    expect(await dav.status('GET', '', { headers: { Long: 'x'.repeat(17_000) } })).toBe(431);
    expect(await dav.status('PUT', 'notes/huge.bin', { headers: { 'Content-Length': 5 * 2 ** 30 } })).toBe(413);
    expect(await dav.put('projects/Home/index.md', Buffer.alloc(33 * 2 ** 20, 'a'))).toBe(413);
    expect(await dav.read('projects/Home/index.md')).toContain('# Home');
  });
});

it('a slow client is cut off, and one that waits for the server is not', async () => {
  const server = createDavServer(
    null,
    { headersMs: 200, stallMs: 200, requestMs: 60_000 },
    async (request, response) => {
      await request.toArray();
      if (request.url === '/large')
        return void response.on('close', () => server.emit('gave up')).write(Buffer.alloc(2 ** 26));
      setTimeout(() => response.end('late'), 600);
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const open = (text) => {
    const socket = connect(server.address().port, '127.0.0.1').on('error', () => undefined);
    socket.write(text);
    return socket;
  };
  const heard = async (text) => Buffer.concat(await open(text).toArray()).toString();
  const deaf = open('GET /large HTTP/1.1\r\nHost: x\r\n\r\n');
  const [headers, body, waiting] = await Promise.all([
    heard('GET / HTTP/1.1\r\nHost'),
    heard('PUT / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nhalf'),
    heard('GET / HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n'),
    once(server, 'gave up'),
  ]);
  deaf.destroy();
  expect([headers, body, waiting].map((answer) => answer.includes('late'))).toEqual([false, false, true]);
});
