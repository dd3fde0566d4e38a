/** A real `entityfs serve` on loopback, and a client that sends exactly what it is given. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { request as plainRequest } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { join } from 'node:path';
import { ask } from '../../src/host/mounts/control.ts';
import { runningServers } from '../../src/host/mounts/registry.ts';
import { BIN, type Sandbox } from './mount.ts';
import { CALL_TIMEOUT_MS } from './run.ts';
import { TRACKER } from './tracker.ts';

let started = 0;

/** The tracker, and an imported folder `notes` that shares its other files. */
export async function fill(box: Sandbox) {
  await box.importYaml(TRACKER);
  mkdirSync(join(box.dir, 'notes'));
  writeFileSync(join(box.dir, 'notes/first.md'), '# First\n');
  await box.ok(['import', 'notes', '--share']);
}

export async function serve(box: Sandbox, { args = [], port = 0, env = {}, ca = undefined } = {}) {
  const out = join(box.dir, `served-${++started}`);
  const script = `exec node "$ENTITYFS_BIN" serve --listen 127.0.0.1:${port} "$@" > >(tee "${out}")`;
  const running = box.start('bash', ['-c', script, BIN, ...args], { env, timeout: 600_000 });
  await running.printed('Ctrl-C');
  const url = (await box.run(`until [ -s "${out}" ]; do sleep 0.01; done; head -1 "${out}"`)).trim();
  const { origin, pathname: root, port: actual } = new URL(url);
  const record = () => runningServers(box.home).find(({ mountPoint }) => mountPoint === origin);

  /** `target` goes out as it is. */
  function raw(method, target, { headers = {}, body = undefined, agent = 'tester', chunked = false } = {}) {
    const length = body === undefined || chunked ? {} : { 'Content-Length': Buffer.byteLength(body) };
    const options = { method, path: target, ca, servername: '', agent: false, timeout: CALL_TIMEOUT_MS };
    return new Promise((resolve, reject) => {
      const sent = (ca ? tlsRequest : plainRequest)(origin, {
        ...options,
        headers: { 'User-Agent': agent, ...length, ...headers },
      });
      sent.on('error', reject).on('timeout', () => sent.destroy(new Error(`${method} timed out`)));
      sent.on('response', (response) =>
        response.toArray().then((chunks) => {
          const bytes = Buffer.concat(chunks);
          resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
        }, reject),
      );
      if (chunked) sent.write(body);
      sent.end(chunked ? undefined : body);
    });
  }

  const href = (path) => root + path.split('/').map(encodeURIComponent).join('/');
  const send = (method, path, options?) => raw(method, href(path), options);
  const carry =
    (method) =>
    async (from, to, { headers = {}, ...options } = {}) =>
      (await send(method, from, { ...options, headers: { Destination: origin + href(to), ...headers } })).status;
  return {
    url,
    root,
    port: Number(actual),
    running,
    record,
    raw,
    href,
    send,
    move: carry('MOVE'),
    copy: carry('COPY'),
    status: async (method, path, options?) => (await send(method, path, options)).status,
    read: async (path, options?) => (await send('GET', path, options)).text,
    put: async (path, body, options = {}) => (await send('PUT', path, { body, ...options })).status,
    async list(path) {
      const { status, text } = await send('PROPFIND', path, { headers: { Depth: '1' } });
      if (status !== 207) throw new Error(`${status}: ${text}`);
      const hrefs = Array.from(text.matchAll(/<D:response><D:href>(.*?)</g), ([, one]) => decodeURIComponent(one));
      return hrefs
        .slice(1)
        .map((one) => one.slice(hrefs[0].length))
        .sort();
    },
    settle: () => ask(record(), 'settle'),
    report: () => ask(record(), 'status'),
    /** Once what it holds back is committed. */
    async version() {
      await ask(record(), 'settle');
      return (await ask(record(), 'status')).version;
    },
    async stop() {
      process.kill(running.pid, 'SIGINT');
      return running.done;
    },
  };
}

export const LOCK = `<?xml version="1.0" encoding="utf-8"?>
<D:lockinfo xmlns:D="DAV:"><D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype>
<D:owner><D:href>someone</D:href></D:owner></D:lockinfo>`;
