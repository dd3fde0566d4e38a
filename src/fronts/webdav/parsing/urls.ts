/** From what a request names to names in the drive, and back. Nothing is resolved or tidied: `..` is refused. */
import { MAX_FOLDER_DEPTH } from '../limits.ts';
import { HttpFailure } from '../statuses.ts';

export interface Reference {
  /** With its port. Undefined where only a path is given. */
  readonly host: string | undefined;
  /** Still encoded. */
  readonly segments: readonly string[];
}

/** On Windows these would lead out of the folder in which a loose file is kept. */
const UNFIT = process.platform === 'win32' ? /[/\0\\:]|^[. ]+$/ : /[/\0]|^\.\.?$/;

/** A request's target, a `Destination`, or the tag of an `If`. */
export function parseReference(text: string): Reference {
  const [, host, path = ''] = /^(?:https?:\/\/([^/?]*))?([^?]*)/i.exec(text)!;
  return { host, segments: path.startsWith('/') ? path.split('/').filter((segment) => segment !== '') : [] };
}

export function namesOf(segments: readonly string[]): string[] {
  if (segments.length > MAX_FOLDER_DEPTH)
    throw new HttpFailure(414, `A path may have ${MAX_FOLDER_DEPTH} names at most.`);
  return segments.map((segment) => {
    if (segment.includes('#')) throw new HttpFailure(400, 'A # in a name must be written as %23.');
    const name = decoded(segment);
    if (UNFIT.test(name)) throw new HttpFailure(400, `${segment} cannot be the name of a file.`);
    return name;
  });
}

/** Node gives one character for each byte, and some clients leave UTF-8 unescaped. */
function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`));
  } catch {
    throw new HttpFailure(400, 'A path must be UTF-8, with %25 for a percent sign.');
  }
}

/** It needs no escaping in XML, or between the double quotes of HTML. `root` ends in a slash. */
export function hrefOf(root: string, path: string, isFolder: boolean): string {
  return root + path.split('/').map(encodeURIComponent).join('/') + (isFolder && path !== '' ? '/' : '');
}

/** Null for anything but a name or an address, with or without a port. */
export function hostNameOf(host: string): string | null {
  const [, inBrackets, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d*)?$/i.exec(host) ?? [];
  return (inBrackets ?? plain)?.toLowerCase() ?? null;
}
