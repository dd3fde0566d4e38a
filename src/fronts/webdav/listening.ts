/** Where the server listens, and by which names it may be called there. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { createSecureContext } from 'node:tls';
import { codeOf, Failure } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { hostNameOf } from './parsing/urls.ts';

export interface ListenFlags {
  readonly listen: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

export interface Listening {
  readonly host: string;
  /** 0 for any free one. */
  readonly port: number;
  readonly tls: { readonly cert: Buffer; readonly key: Buffer } | null;
  /** As it stands in a URL. */
  readonly shownHost: string;
  isOwnHost(name: string): boolean;
}

export function listeningOf({ listen, tlsCert, tlsKey }: ListenFlags): Listening {
  const [name, port] = [hostNameOf(listen), Number(/:(\d+)$/.exec(listen)?.[1])];
  if (name === null || !(port <= 65_535))
    throw new Failure('usage', `--listen ${quote(listen)} is no address`, 'Give HOST:PORT, such as 127.0.0.1:4918.');
  const host = name === 'localhost' ? '127.0.0.1' : name;
  if (tlsCert === undefined && tlsKey === undefined) {
    const remedy = 'Give --tls-cert and --tls-key, or listen on 127.0.0.1.';
    if (!isLoopback(host)) throw new Failure('usage', `other machines can reach ${host}, so it needs TLS`, remedy);
    return { host, port, tls: null, shownHost: inUrl(name), isOwnHost: isLoopback };
  }
  if (tlsCert === undefined || tlsKey === undefined)
    throw new Failure('usage', 'TLS needs both a certificate and its key', 'Give --tls-cert and --tls-key.');

  const tls = { cert: contentOf(tlsCert), key: contentOf(tlsKey) };
  const certificate = certificateIn(tls);
  const isNamed = (one: string): boolean => Boolean(isIP(one) ? certificate.checkIP(one) : certificate.checkHost(one));
  const listed = Array.from(
    (certificate.subjectAltName ?? '').matchAll(/(?:DNS|Address):([\w.:-]+)(?:,|$)/g),
    ([, one]) => one!,
  );
  const shown = [name, hostname(), ...listed].find(isNamed);
  if (shown === undefined)
    throw new Failure('setup', `${tlsCert} is not for ${name}`, 'Give --listen a name that the certificate has.');
  return { host, port, tls, shownHost: inUrl(shown), isOwnHost: isNamed };
}

function isLoopback(name: string): boolean {
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

function inUrl(name: string): string {
  return isIP(name) === 6 ? `[${name}]` : name;
}

function contentOf(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new Failure('setup', `cannot read ${file} (${codeOf(error)})`, 'Name a PEM file that you may read.');
  }
}

function certificateIn(tls: NonNullable<Listening['tls']>): X509Certificate {
  try {
    createSecureContext(tls);
    return new X509Certificate(tls.cert);
  } catch (error) {
    const remedy = 'Both must be PEM and belong together, and the key must have no passphrase.';
    throw new Failure('setup', `the certificate and key cannot be used (${codeOf(error)})`, remedy);
  }
}
