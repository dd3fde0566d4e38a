/** Who gets in, and which names of the drive a URL stands for. */
import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hostNameOf, namesOf, parseReference, type Reference } from './parsing/urls.ts';
import { HttpFailure, notFound } from './statuses.ts';

export class Gate {
  /** The drive's own path. Systems name a volume after the last part of that, which therefore is not the secret. */
  readonly root: string;
  readonly #secret: Buffer;
  readonly #volume: string;
  readonly #isOwnHost: (name: string) => boolean;

  constructor(secret: string, volume: string, isOwnHost: (name: string) => boolean) {
    this.root = `/${secret}/${encodeURIComponent(volume)}/`;
    this.#secret = Buffer.from(secret);
    this.#volume = volume;
    this.#isOwnHost = isOwnHost;
  }

  /** The names that a request asks for; null for the folder above the drive, at which Windows looks first. */
  admit({ url = '', headers }: IncomingMessage): string[] | null {
    const { host = headers.host ?? '', segments } = parseReference(url);
    if (!this.#isSecret(segments[0])) throw notFound();
    if (!this.#isOwn(host) || !this.#isOwn(headers.host ?? ''))
      throw new HttpFailure(403, 'The Host is not a name of this server. Use the URL that it printed.');
    if (headers.origin !== undefined) throw new HttpFailure(403, 'No web page may use this drive.');
    const [volume, ...names] = namesOf(segments.slice(1));
    if (volume !== undefined && volume !== this.#volume) throw notFound();
    return volume === undefined ? null : names;
  }

  /** For a URL in a header. Null where it is not in the drive. */
  namesAt({ host, segments }: Reference): string[] | null {
    if ((host !== undefined && !this.#isOwn(host)) || !this.#isSecret(segments[0])) return null;
    const [volume, ...names] = namesOf(segments.slice(1));
    return volume === this.#volume ? names : null;
  }

  #isSecret(segment = ''): boolean {
    const given = Buffer.from(segment);
    return given.length === this.#secret.length && timingSafeEqual(given, this.#secret);
  }

  /** Any port will do, since a tunnel may have another. */
  #isOwn(host: string): boolean {
    const name = hostNameOf(host);
    return name !== null && this.#isOwnHost(name);
  }
}
