import { existsSync, readFileSync, statSync } from 'node:fs';
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { codeOf, Failure } from '../../model/failure.ts';
import { isSocket, placeOf, type ServerAddress } from './address.ts';

const PASSFILE_LINE = /^((?:\\.|[^\\:])*):((?:\\.|[^\\:])*):((?:\\.|[^\\:])*):((?:\\.|[^\\:])*):((?:\\.|[^\\:])*)/;

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, '$1');
}

function read(path: string, what: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const code = codeOf(error);
    throw new Failure('setup', `cannot read the ${what} ${path} (${code})`, 'Check its path and its permissions.');
  }
}

function fromPassfile(address: ServerAddress): string | undefined {
  const { passfile } = address;
  if (!existsSync(passfile)) return undefined;
  if ((statSync(passfile).mode & 0o077) !== 0) {
    throw new Failure('setup', `the password file ${passfile} is open to other users`, `Run: chmod 600 ${passfile}`);
  }
  const hosts = isSocket(address) ? [address.host, 'localhost'] : [address.host];
  const wanted = [hosts, [String(address.port)], [address.database], [address.user]];
  for (const line of read(passfile, 'password file').split(/\r?\n/)) {
    const parts = line.startsWith('#') ? undefined : PASSFILE_LINE.exec(line)?.slice(1);
    const fits = parts?.slice(0, 4).every((part, at) => part === '*' || wanted[at]?.includes(unescaped(part)));
    if (fits) return unescaped(parts?.[4] ?? '');
  }
  return undefined;
}

/** Called only when the server asks, and for each connection, so a changed password file takes effect. */
export function passwordFor(address: ServerAddress): string {
  const password = address.password ?? fromPassfile(address);
  if (password) return password;
  throw new Failure(
    'setup',
    `the database at ${placeOf(address)} wants a password for ${address.user}`,
    `Put it in ${address.passfile}, in PGPASSWORD or in the URL.`,
  );
}

function tlsFile(given: string | undefined, usualName: string, what: string): string | undefined {
  const usual = join(homedir(), '.postgresql', usualName);
  return given !== undefined || existsSync(usual) ? read(given ?? usual, what) : undefined;
}

function tlsOptions(address: ServerAddress): ConnectionOptions {
  const { host, sslmode, sslrootcert } = address;
  const ca = sslrootcert === 'system' ? undefined : tlsFile(sslrootcert, 'root.crt', 'root certificate');
  const verifies = ca !== undefined || sslrootcert === 'system';
  if (!verifies && sslmode.startsWith('verify')) {
    throw new Failure(
      'setup',
      `sslmode=${sslmode} needs a root certificate`,
      'Name one with sslrootcert=FILE, use sslrootcert=system, or put it in ~/.postgresql/root.crt.',
    );
  }
  const cert = tlsFile(address.sslcert, 'postgresql.crt', 'client certificate');
  return {
    ca,
    crl: verifies ? tlsFile(address.sslcrl, 'root.crl', 'revocation list') : undefined,
    cert,
    key: cert === undefined ? undefined : tlsFile(address.sslkey, 'postgresql.key', 'client key'),
    passphrase: address.sslpassword,
    servername: isIP(host) === 0 ? host : undefined,
    rejectUnauthorized: verifies,
    checkServerIdentity: (_, peer) => (sslmode === 'verify-full' ? checkServerIdentity(host, peer) : undefined),
  };
}

/** The ways to connect that `sslmode` allows, in the order in which psql tries them. False is without TLS. */
export function transportsFor(address: ServerAddress): (ConnectionOptions | false)[] {
  if (isSocket(address) || address.sslmode === 'disable') return [false];
  const tls = tlsOptions(address);
  if (address.sslmode === 'allow') return [false, tls];
  return address.sslmode === 'prefer' ? [tls, false] : [tls];
}
