/**
 * What a purge leaves in the database, so that each machine can find its own copies without being told the text. A
 * rolling hash proposes places, and a salted, slow one confirms them. A guess can be tested against them too.
 */
import { randomBytes, scryptSync } from 'node:crypto';
import { nameForm } from '../values/names.ts';
import type { Secret } from './secret.ts';

type Mark = { readonly bytes: number; readonly rolling: number; readonly digest: string };

export type Traces = {
  readonly salt: string;
  readonly filler: string;
  /** One for each spelling of a text. */
  readonly marks: readonly Mark[];
  /** Of the entities that were purged. */
  readonly uids: readonly string[];
};

export interface Purge {
  /** When it was committed. */
  readonly time: number;
  readonly traces: Traces;
}

/** A file may indent the lines of a text, so each is looked for on its own, unless it is short enough to be common. */
const LEAST_LINE = 16;
/** Leaves 20 bits, so about one place in a megabyte is proposed in vain. */
const DROPPED_BITS = 12;

const multiplierOf = (salt: string): number => Number.parseInt(salt.slice(0, 8), 16) | 1;
const digestOf = (bytes: Buffer, salt: string): string => scryptSync(bytes, salt, 12, { N: 2048 }).toString('hex');
const shortened = (hash: number): number => Math.imul(hash, 0x9e3779b1) >>> DROPPED_BITS;

export function tracesOfText({ text, filler }: Secret): Traces {
  const salt = randomBytes(16).toString('hex');
  const lines = text.split('\n').flatMap((line) => (line.trim().length >= LEAST_LINE ? line.trim() : []));
  const spellings = [text, ...lines].flatMap((one) => [
    one,
    JSON.stringify(one).slice(1, -1),
    one.replaceAll("'", "''"),
    nameForm(one),
  ]);
  const marks = Array.from(new Set(spellings), (spelling) => {
    const bytes = Buffer.from(spelling);
    const hash = bytes.reduce((sum, byte) => (Math.imul(sum, multiplierOf(salt)) + byte) | 0, 0);
    return { bytes: bytes.length, rolling: shortened(hash), digest: digestOf(bytes, salt) };
  });
  return { salt, filler, marks, uids: [] };
}

export function tracesOfEntities(uids: readonly string[]): Traces {
  return { salt: '', filler: '', marks: [], uids };
}

type Found = readonly [start: number, end: number, filler: string];

/** Finds what some purges took out. */
export class Tracker {
  readonly uids: ReadonlySet<string>;
  readonly #traces: readonly Traces[];
  /** By salt and bytes, since a text that repeats itself would cost a slow hash each time. */
  readonly #digests = new Map<string, string>();

  constructor(purges: readonly Purge[]) {
    this.#traces = purges.map(({ traces }) => traces);
    this.uids = new Set(this.#traces.flatMap(({ uids }) => uids));
  }

  isIn(text: string | Buffer): boolean {
    return this.#find(Buffer.from(text)).length > 0;
  }

  /** Of the same size in bytes. Null where there is nothing to mask. */
  maskBytes(bytes: Buffer): Buffer | null {
    const found = this.#find(bytes);
    if (found.length === 0) return null;
    const masked = Buffer.from(bytes);
    for (const [start, end, filler] of found)
      for (let at = start; at < end; at++) if (bytes[at]! > 0x20) masked[at] = filler.charCodeAt(0);
    return masked;
  }

  /** Of the same length. */
  mask(text: string): string {
    const bytes = Buffer.from(text);
    return this.#find(bytes).reduce((masked, [start, end, filler]) => {
      const copy = bytes.toString('utf8', start, end);
      return masked.replaceAll(copy, copy.replace(/\S/g, filler));
    }, text);
  }

  #find(bytes: Buffer): Found[] {
    const found: Found[] = [];
    for (const { salt, filler, marks } of this.#traces) {
      for (const size of new Set(marks.map((mark) => mark.bytes))) {
        const fitting = marks.filter((mark) => mark.bytes === size);
        const proposed = placesOf(bytes, size, multiplierOf(salt), new Set(fitting.map(({ rolling }) => rolling)));
        for (const start of proposed) {
          const digest = this.#digest(bytes.subarray(start, start + size), salt);
          if (fitting.some((mark) => mark.digest === digest)) found.push([start, start + size, filler]);
        }
      }
    }
    return found;
  }

  #digest(bytes: Buffer, salt: string): string {
    const key = salt + bytes.toString('latin1');
    return this.#digests.get(key) ?? this.#digests.set(key, digestOf(bytes, salt)).get(key)!;
  }
}

function placesOf(bytes: Buffer, size: number, multiplier: number, wanted: ReadonlySet<number>): number[] {
  const places: number[] = [];
  let [hash, leaving] = [0, 1];
  for (let at = 0; at < bytes.length; at++) {
    hash = (Math.imul(hash, multiplier) + bytes[at]!) | 0;
    if (at < size) leaving = Math.imul(leaving, multiplier);
    else hash = (hash - Math.imul(bytes[at - size]!, leaving)) | 0;
    if (at >= size - 1 && wanted.has(shortened(hash))) places.push(at - size + 1);
  }
  return places;
}
