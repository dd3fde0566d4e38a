import { existsSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../model/failure.ts';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
export type SslMode = (typeof SSL_MODES)[number];

/** Where a database is and how to get in, with the defaults of psql filled in. */
export interface ServerAddress {
  /** A name, an IP address, or the folder of a Unix socket. */
  readonly host: string;
  readonly hostaddr: string | undefined;
  readonly port: number;
  readonly user: string;
  readonly database: string;
  readonly password: string | undefined;
  readonly passfile: string;
  readonly options: string | undefined;
  readonly applicationName: string;
  readonly sslmode: SslMode;
  readonly sslrootcert: string | undefined;
  readonly sslcert: string | undefined;
  readonly sslkey: string | undefined;
  readonly sslcrl: string | undefined;
  readonly sslpassword: string | undefined;
  /** TLS starts at once, without asking the server first. */
  readonly directTls: boolean;
  readonly channelBinding: boolean;
}

/** The parameters of libpq that are honoured, each with its environment variable. */
const PARAMETERS = new Map([
  ['host', 'PGHOST'],
  ['hostaddr', 'PGHOSTADDR'],
  ['port', 'PGPORT'],
  ['user', 'PGUSER'],
  ['dbname', 'PGDATABASE'],
  ['password', 'PGPASSWORD'],
  ['passfile', 'PGPASSFILE'],
  ['options', 'PGOPTIONS'],
  ['application_name', 'PGAPPNAME'],
  ['sslmode', 'PGSSLMODE'],
  ['sslrootcert', 'PGSSLROOTCERT'],
  ['sslcert', 'PGSSLCERT'],
  ['sslkey', 'PGSSLKEY'],
  ['sslcrl', 'PGSSLCRL'],
  ['sslpassword', ''],
  ['sslnegotiation', 'PGSSLNEGOTIATION'],
  ['channel_binding', 'PGCHANNELBINDING'],
]);

/** The store keeps its own deadlines and encoding, so these change nothing. */
const WITHOUT_EFFECT =
  /^(connect_timeout|keepalives\w*|tcp_user_timeout|client_encoding|fallback_application_name|gssencmode|sslsni)$/;

const URL_SHAPE =
  /^postgres(?:ql)?:\/\/(?:([^:/]*?)(?::([^/]*))?@)?(\[[^\]]*\]|[^:/?]*)(?::([^/?]*))?(?:\/([^?]*))?(?:\?(.*))?$/s;
const KEYWORD_PAIR = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)*))(?:\s+|$)/gsy;

/** Never quotes the text: a mistyped password can land in any part of it. */
function unreadable(cause: string): Failure {
  return new Failure(
    'setup',
    `the database URL ${cause}`,
    'Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded.',
  );
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw unreadable('has a % that starts no valid escape');
  }
}

function urlParameters(url: string): [string, string][] {
  const parts = URL_SHAPE.exec(url);
  if (parts === null) throw unreadable('cannot be read');
  const [, user = '', password = '', host = '', port = '', dbname = '', query = ''] = parts;
  if (dbname.includes('@')) throw unreadable('has an @ after a /');
  const pairs = Object.entries({ user, password, host: host.replace(/^\[|\]$/g, ''), port, dbname });
  for (const pair of query.split('&').filter(Boolean)) {
    const at = pair.indexOf('=');
    if (at < 0) throw unreadable('has a parameter without a value');
    pairs.push(pair === 'ssl=true' ? ['sslmode', 'require'] : [pair.slice(0, at), pair.slice(at + 1)]);
  }
  return pairs.map(([name, value]) => [name, decode(value)]);
}

function keywordParameters(text: string): [string, string][] {
  const pairs = [...text.matchAll(KEYWORD_PAIR)];
  if (pairs.length === 0 || pairs.map(([whole]) => whole).join('') !== text) {
    throw unreadable('does not start with postgresql://');
  }
  return pairs.map(([, name = '', quoted, bare = '']) => [name, (quoted ?? bare).replace(/\\(.)/gs, '$1')]);
}

/** Takes a URL or `keyword=value` pairs. What they leave out comes from the `PG*` variables. */
export function parseAddress(url: string, env: NodeJS.ProcessEnv = process.env): ServerAddress {
  const given = new Map(/^postgres(ql)?:\/\//.test(url) ? urlParameters(url) : keywordParameters(url));
  for (const [name, value] of given) {
    if (value.includes('\0')) throw unreadable('holds NUL');
    if (PARAMETERS.has(name) || WITHOUT_EFFECT.test(name)) continue;
    const known = `Leave it out. These are supported: ${[...PARAMETERS.keys()].join(', ')}.`;
    throw new Failure('setup', `the database URL has the unsupported parameter ${JSON.stringify(name)}`, known);
  }
  const read = (name: string): string | undefined => given.get(name) || env[PARAMETERS.get(name) ?? ''] || undefined;

  const host = read('host') ?? read('hostaddr') ?? (existsSync('/run/postgresql') ? '/run/postgresql' : '/tmp');
  if (host.includes(',') && !host.startsWith('/')) throw unreadable('names several hosts');
  const port = Number(read('port') ?? 5432);
  if (!Number.isInteger(port) || port < 1 || port > 65535) throw unreadable('has a port that is not from 1 to 65535');
  const wantedMode = read('sslmode') ?? (read('sslrootcert') === 'system' ? 'verify-full' : 'prefer');
  const sslmode = SSL_MODES.find((mode) => mode === wantedMode);
  if (sslmode === undefined) {
    throw new Failure('setup', `${JSON.stringify(wantedMode)} is no sslmode`, `Use one of ${SSL_MODES.join(', ')}.`);
  }
  if (read('channel_binding') === 'require') {
    throw new Failure(
      'setup',
      'channel_binding=require is not supported',
      'Leave it out, and use sslmode=verify-full.',
    );
  }
  const user = read('user') ?? userInfo().username;
  return {
    host,
    hostaddr: read('hostaddr'),
    port,
    user,
    database: read('dbname') ?? user,
    password: read('password'),
    passfile: read('passfile') ?? join(homedir(), '.pgpass'),
    options: read('options'),
    applicationName: read('application_name') ?? 'entityfs',
    sslmode,
    sslrootcert: read('sslrootcert'),
    sslcert: read('sslcert'),
    sslkey: read('sslkey'),
    sslcrl: read('sslcrl'),
    sslpassword: read('sslpassword'),
    directTls: read('sslnegotiation') === 'direct',
    channelBinding: read('channel_binding') !== 'disable',
  };
}

export function isSocket(address: ServerAddress): boolean {
  return address.hostaddr === undefined && address.host.startsWith('/');
}

/** How messages name the server. */
export function placeOf(address: ServerAddress): string {
  return isSocket(address) ? address.host : `${address.host}:${address.port}`;
}

/** The URL without its passwords. It errs towards leaving out more, since the URL may be mistyped. */
export function redactUrl(url: string): string {
  if (/^\s*\w+\s*=/.test(url))
    return url.replace(/\s*\b(?:ssl)?password\s*=\s*(?:'(?:[^'\\]|\\.)*'?|(?:\\.|\S)*)/gis, '').trim();
  return url
    .replace(/(?<=[?&])(?:ssl)?password=[^&]*&?/gi, '')
    .replace(/[?&]$/, '')
    .replace(/^((?:[^:/]*:\/\/)?[^:/]*):(?!\/\/|\d+\/[^@?]*\?\w+=).*@/s, '$1@');
}
